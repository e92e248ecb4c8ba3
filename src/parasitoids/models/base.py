"""What all models share: outcomes by name, copies with changes, and the form of a map."""

import bisect
import dataclasses
import inspect
from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from types import SimpleNamespace
from typing import Any, NamedTuple, Protocol, Self, cast

import numpy as np
from numpy.typing import NDArray

from parasitoids.models._checks import Range, one_of

Floats = NDArray[np.float64]
StepFunction = Callable[[Floats, Floats, Floats], None]

#: Marks an option of a sweep that has no default to record.
NOT_SET = inspect.Parameter.empty


def fields(*names: str) -> np.dtype[np.record]:
    """Return the type of a record that has a float for each name, for a kernel to read."""
    return cast("np.dtype[np.record]", np.dtype((np.record, [(name, float) for name in names])))


def as_objects(records: NDArray[np.record]) -> list[SimpleNamespace]:
    """Copy records into a form whose fields Python reads many times as fast."""
    names = records.dtype.names or ()
    rows = records.view(float).reshape(len(records), len(names))
    return [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in rows]


class Status(StrEnum):
    """How a run ended. Each member equals its text.

    The first thing to go wrong decides. If the parasitoids die out and the hosts would then
    increase without limit, the status is ``extinct``, in ``run``, ``sweep`` and ``bifurcation``.

    Examples
    --------
    >>> ps.NicholsonBailey(k=0.6).run().status == "settled"
    True
    >>> ps.NicholsonBailey().run().status
    'extinct'
    """

    #: No population is still changing.
    SETTLED = "settled"
    #: Cycling, chaotic, random, or still on its way to an equilibrium.
    UNSETTLED = "unsettled"
    #: An assemblage has settled, with fewer hosts than its sample needs.
    TOO_FEW_HOSTS = "too few hosts"
    #: The hosts are gone, or all the parasitoids are. An assemblage, whose result is how many
    #: species remain, is extinct only without hosts.
    EXTINCT = "extinct"
    #: A population passed 1e150.
    DIVERGED = "diverged"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclasses.dataclass(frozen=True)
class Model:
    """A frozen set of parameters. Subclasses check them in ``__post_init__``."""

    @classmethod
    def parameter_names(cls) -> list[str]:
        """Return the names that the constructor, ``replace`` and ``sweep`` accept."""
        return [field.name for field in dataclasses.fields(cls) if field.init]

    def replace(self, **changes: object) -> Self:
        """Return a copy with some parameters changed."""
        for name in changes:
            one_of(f"a parameter of {type(self).__name__}", name, self.parameter_names())
        return dataclasses.replace(self, **changes)

    def _set_numbers(self, **ranges: Range) -> None:
        """Check the named fields, and store them as floats."""
        for name, allowed in ranges.items():
            vars(self)[name] = allowed.number(name, getattr(self, name))

    def _parameters(self) -> dict[str, object]:
        """Return the value of everything that ``replace`` accepts."""
        return {name: getattr(self, name) for name in self.parameter_names()}

    def _run_options(self) -> dict[str, object]:
        """Return the default of everything else that a sweep may set."""
        arguments = inspect.signature(getattr(self, "run")).parameters  # noqa: B009
        return {name: argument.default for name, argument in arguments.items()}

    def _at(self, point: Mapping[str, Any]) -> tuple[Self, dict[str, Any]]:
        """Return the model at one point of a sweep, and the arguments for its ``run``."""
        options = dict(point)
        changes = {name: options.pop(name) for name in self._parameters() if name in options}
        return self.replace(**changes) if changes else self, options

    def __getstate__(self) -> dict[str, object]:
        """Leave out the caches, which may hold machine code."""
        return {n: v for n, v in vars(self).items() if n in self.__dataclass_fields__}

    def __setstate__(self, state: Mapping[str, object]) -> None:
        """Ignore the caches that an earlier release stored."""
        vars(self).update({n: v for n, v in state.items() if n in self.__dataclass_fields__})


def named_as(role: str, names: Sequence[str]) -> list[str]:
    """Return the names that stand for "hosts" or "parasitoids". `CustomRun` gives the rule."""
    found = {
        each: [n for n in names if each[:-1] in n.lower()] or [n for n in names if n in letters]
        for each, letters in {"hosts": ("N", "H"), "parasitoids": ("P",)}.items()
    }
    named = {*found["hosts"], *found["parasitoids"]}
    left = [name for name in names if name not in named]
    return found[role] or (left if named and len(left) == 1 else [])


class Map(NamedTuple):
    """One generation of a deterministic model, in the form that the analysis tools take.

    ``step(state, parameters, out)`` takes three contiguous float64 vectors and writes the next
    state into ``out``, which is never ``state`` itself. It is jitted, or else plain Python.
    """

    step: StepFunction
    parameters: Floats
    #: A reasonable state from which to start.
    start: Floats
    #: One name for each entry of the state.
    names: tuple[str, ...]

    @property
    def split(self) -> int:
        """How many leading entries may not all be zero: the hosts, or else the whole state."""
        hosts = bisect.bisect(self.names, False, key=lambda name: not name.startswith("host"))
        return hosts or len(self.names)


class Deterministic(Protocol):
    """A model that the tools for equilibria and stability accept."""

    def as_map(self) -> Map: ...

    def replace(self, **changes: object) -> Self: ...
