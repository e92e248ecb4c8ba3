"""Rules by which the specialists' clumping parameter k changes (Porter & Hawkins 2003).

Pass one as ``Assemblage(k_rule=...)``. Each generation it turns a specialist's own
``k_specialist``, written k₀, into the k that it searches with. Generalists keep theirs.
Parasitism p is always a fraction.

>>> rule = ps.k_rules.Linear(slope=2)
>>> float(rule(0.25, parasitism=0.5))
1.25
>>> ps.Assemblage("SS", refuge=0.5, k_rule=rule).run().richness_per_area()
1
"""

import ctypes
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from parasitoids.models._checks import FINITE, NON_NEGATIVE, POSITIVE, Range, one_of
from parasitoids.models._jit import compilable
from parasitoids.models.base import Floats, fields

#: A reader's own rule, ``function(k, density, parasitism) -> k``.
KFunction = Callable[[float, float, float], float]
_CALLBACK = ctypes.CFUNCTYPE(*[ctypes.c_double] * 4)
_NEVER_CALLED = _CALLBACK(lambda k, density, parasitism: k)

CONSTANT, LYNCH, _LINEAR, _CAPPED, _LABORATORY, _CUSTOM = range(6)
#: A rule as the kernels see it. A coefficient that the rule lacks is zero.
RULE = fields("kind", "exposed", "current", "slope", "onset", "cap", "intercept")

_ONSET = Range(0, 1, "[)")
_SMALLEST_K = 1e-100
#: exp overflows a little beyond this.
_LARGEST_EXPONENT = 700.0


@compilable
def _lynch_k(own_k: float, relative_density: float, slope: float) -> float:
    exponent = -slope * (relative_density - 1.0)
    factor = 0.5 + 0.5 * math.exp(exponent if exponent < _LARGEST_EXPONENT else _LARGEST_EXPONENT)
    return own_k * factor * factor


@compilable
def apply_rule(
    rule: np.record | SimpleNamespace,
    custom: KFunction | None,
    own_k: float,
    density: float,
    reference: float,
    p: float,
) -> float:
    """Return this generation's k, under a ``RULE`` record or else a ``custom`` function."""
    k, past_onset = own_k, p - rule.onset if p > rule.onset else 0.0
    if rule.kind == _CUSTOM:
        if custom is not None:  # where it is None, numba leaves the call out
            k = custom(own_k, density, p)
    elif rule.kind == LYNCH and reference > 0.0 and rule.slope != 0.0:
        k = _lynch_k(own_k, density / reference, rule.slope)
    elif rule.kind == _LINEAR:
        k = own_k + rule.slope * past_onset
    elif rule.kind == _CAPPED:
        weight = past_onset / (1.0 - rule.onset)
        k = rule.cap if weight >= 1.0 else (1.0 - weight) * own_k + weight * rule.cap
    elif rule.kind == _LABORATORY:
        k = math.exp(rule.intercept + rule.slope * math.asin(math.sqrt(p if p < 1.0 else 1.0)))
    return _SMALLEST_K if k < _SMALLEST_K else k


@dataclass(frozen=True)
class Rule:
    """The base of all rules. Call one to see the k that it gives."""

    def _coefficients(self) -> dict[str, float]:
        raise NotImplementedError("use one of the rules in parasitoids.k_rules, or Custom")

    def _record(self) -> NDArray[np.record]:
        record = np.zeros(1, RULE)
        for name, value in self._coefficients().items():
            record[name] = value
        record["exposed"] = getattr(self, "among", "all") == "exposed"
        record["current"] = getattr(self, "timing", "previous") == "current"
        return record

    @contextmanager
    def _callback(self) -> Iterator[KFunction]:
        """Yield the ``custom`` argument of the kernel, which has one type for every rule."""
        yield _NEVER_CALLED

    def __call__(
        self, k: ArrayLike, density: ArrayLike = 1.0, parasitism: ArrayLike = 0.0
    ) -> Floats:
        """Return k for numbers or arrays. ``Lynch`` takes density relative to its reference."""
        record, own = self._record()[0], getattr(self, "_checked", None)
        one = np.vectorize(lambda k, s, p: apply_rule(record, own, k, s, 1.0, p), otypes=[float])
        return one(
            Range(0, math.inf, "(]").array("k", k),
            NON_NEGATIVE.array("density", density),
            Range(0, 1).array("parasitism", parasitism),
        )[()]


@dataclass(frozen=True)
class Constant(Rule):
    """k = k₀, as in the 1992 model.

    Examples
    --------
    >>> float(ps.k_rules.Constant()(0.25, parasitism=0.9))
    0.25
    """

    def _coefficients(self) -> dict[str, float]:
        return {"kind": CONSTANT}


@dataclass(frozen=True)
class Lynch(Rule):
    """CV = k^(−1/2) is logistic in the specialists' total density S.

    CV = 2 k₀^(−1/2) / (1 + exp(−slope · (S − S*) / S*)), so k = k₀ at S = S*.

    Parameters
    ----------
    slope
        Above zero, attacks grow more clumped as the specialists grow more common.
    reference
        S*. ``"equilibrium"`` is the total at the end of the same run with constant k,
        ``"initial"`` is the total at the start, and a number is itself.

    Examples
    --------
    >>> ps.k_rules.Lynch(0.3)(0.25, density=[1, 2]).round(2).tolist()
    [0.25, 0.19]
    """

    slope: float = 0.3
    reference: str | float = "equilibrium"

    def __post_init__(self) -> None:
        FINITE.number("slope", self.slope)
        if isinstance(self.reference, str):
            one_of("reference", self.reference, ("equilibrium", "initial"))
        else:
            POSITIVE.number("reference", self.reference)

    def _coefficients(self) -> dict[str, float]:
        return {"kind": LYNCH, "slope": self.slope}


@dataclass(frozen=True)
class ParasitismRule(Rule):
    """The base of the rules that follow parasitism. `Linear` describes these two fields."""

    _: KW_ONLY
    among: str = "all"
    timing: str = "previous"

    def __post_init__(self) -> None:
        one_of("among", self.among, ("all", "exposed"))
        one_of("timing", self.timing, ("previous", "current"))
        self._coefficients()


@dataclass(frozen=True)
class Linear(ParasitismRule):
    """k = k₀ + slope · max(p − onset, 0). Fig. 8a has onset 0, and Fig. 8b has onset 0.5.

    In this rule, and in `Capped`, `Laboratory` and `Custom`, p is the parasitism by all species.
    It is counted ``among`` ``"all"`` hosts or only the ``"exposed"`` ones. With the default
    ``timing`` it is the ``"previous"`` generation's, and with ``"current"`` it is the lowest p that
    is consistent with the k that it sets.

    Examples
    --------
    >>> ps.k_rules.Linear(onset=0.5)(0.25, parasitism=[0.25, 0.75]).tolist()
    [0.25, 0.5]
    """

    slope: float = 1.0
    onset: float = 0.0

    def _coefficients(self) -> dict[str, float]:
        slope = NON_NEGATIVE.number("slope", self.slope)
        return {"kind": _LINEAR, "slope": slope, "onset": _ONSET.number("onset", self.onset)}


@dataclass(frozen=True)
class Capped(ParasitismRule):
    """k = k₀ up to p = onset, then a straight line to k = cap at p = 1 (Fig. 8c).

    Examples
    --------
    >>> ps.k_rules.Capped()(0.5, parasitism=[0.5, 0.75, 1]).tolist()
    [0.5, 1.25, 2.0]
    """

    cap: float = 2.0
    onset: float = 0.5

    def _coefficients(self) -> dict[str, float]:
        cap = POSITIVE.number("cap", self.cap)
        return {"kind": _CAPPED, "cap": cap, "onset": _ONSET.number("onset", self.onset)}


@dataclass(frozen=True)
class Laboratory(ParasitismRule):
    """ln k = intercept + slope · arcsin √p, the paper's fit to its cages. It ignores k₀.

    Examples
    --------
    >>> ps.k_rules.Laboratory()(0.25, parasitism=[0.1, 0.2]).round(2).tolist()
    [0.29, 1.08]
    """

    intercept: float = -4.235
    slope: float = 9.291

    def _coefficients(self) -> dict[str, float]:
        intercept = Range(-100, 100).number("intercept", self.intercept)
        slope = Range(-50, 50).number("slope", self.slope)
        return {"kind": _LABORATORY, "intercept": intercept, "slope": slope}


@dataclass(frozen=True)
class Custom(ParasitismRule):
    """Your own ``function(k, density, parasitism) -> k``, in plain Python.

    It gets k₀, the specialists' total density and p. ``Assemblage`` wraps a bare function in
    this rule. Runs with it are slower, and never stop early.

    Examples
    --------
    >>> rule = ps.k_rules.Custom(lambda k, density, p: k + p**2, among="exposed")
    >>> ps.Assemblage("SS", refuge=0.5, k_rule=rule).run().status
    'settled'
    """

    function: KFunction

    def _coefficients(self) -> dict[str, float]:
        if not callable(self.function):
            raise TypeError(
                "k_rule must be a rule from parasitoids.k_rules or a function "
                f"(k, density, parasitism) -> k; got {self.function!r}"
            )
        return {"kind": _CUSTOM}

    def _checked(self, k: float, density: float, parasitism: float) -> float:
        result = float(self.function(k, density, parasitism))
        if not result > 0:
            raise ValueError(
                f"k_rule must return k in (0, inf]; got {result} for k={k:g}, "
                f"density={density:g}, parasitism={parasitism:g}"
            )
        return result

    @contextmanager
    def _callback(self) -> Iterator[KFunction]:
        """An error cannot pass through a kernel. So the kernel gets NaN, and the error waits."""
        errors: list[BaseException] = []

        def call(k: float, density: float, parasitism: float) -> float:
            try:
                return self._checked(k, density, parasitism)
            except BaseException as error:
                errors.append(error)
                return math.nan

        yield _CALLBACK(call)
        if errors:
            raise errors[0]
