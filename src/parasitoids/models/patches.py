"""Hosts and parasitoids in explicit patches (Hassell & May 1988, eqs 1–3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from parasitoids.models._checks import FRACTION, NON_NEGATIVE, POSITIVE, Range, Seed, flag, whole
from parasitoids.models._jit import compilable, jit
from parasitoids.models.base import Floats, Map, Model
from parasitoids.models.escape import random_search
from parasitoids.models.foraging import aggregate, forage_optimally
from parasitoids.models.nicholson_bailey import near_equilibrium
from parasitoids.models.trajectory import Run, iterate, starting, state_names

MAX_PATCHES = 10**5

# The parameter vector is _SCALARS numbers, then _BLOCKS blocks of one number per patch.
_SCALARS, _BLOCKS = 6, 5
_GROWTH, _SEARCH, _CONVERSION, _HANDLING, _AGGREGATION, _RULE = range(_SCALARS)
_HOST_SHARES, _FOUND, _PARASITOID_SHARES, _HOST_MIXING, _PARASITOID_MIXING = range(_BLOCKS)
_FIXED, _POWER, _OPTIMAL = range(3)


def rich_patch(share: float, patches: int = 5) -> tuple[float, ...]:
    """Return host shares with ``share`` in the first patch and the rest spread evenly."""
    share, patches = FRACTION.number("share", share), whole("patches", patches, 2, MAX_PATCHES)
    return (share, *[(1 - share) / (patches - 1)] * (patches - 1))


def _shares(name: str, value: object) -> tuple[float, ...]:
    shares = NON_NEGATIVE.array(name, value)
    if shares.ndim != 1 or not 1 <= shares.size <= MAX_PATCHES:
        raise ValueError(f"{name} must list one share for each of 1 to {MAX_PATCHES:,} patches")
    if abs(shares.sum() - 1) > 1e-9:
        raise ValueError(f"{name} must sum to one; they sum to {shares.sum():.12g}")
    return tuple(shares.tolist())


@compilable
def _settle(state: Floats, parameters: Floats, weights: Floats, searching: Floats) -> None:
    """Place the parasitoids, given where they emerged. ``weights`` is scratch space."""
    n = len(searching)
    search, handling, rule = parameters[_SEARCH], parameters[_HANDLING], parameters[_RULE]
    hosts, emerged, by_patch = state[:n], state[n:], parameters[_SCALARS:].reshape(_BLOCKS, n)
    pool = 0.0
    for i in range(n):
        pool += by_patch[_PARASITOID_MIXING, i] * emerged[i]
        searching[i] = (1.0 - by_patch[_PARASITOID_MIXING, i]) * emerged[i]
        weights[i] = by_patch[_FOUND, i] * by_patch[_PARASITOID_SHARES, i]
    if rule == _POWER:
        aggregate(hosts, by_patch[_FOUND], parameters[_AGGREGATION], weights)
    elif rule == _OPTIMAL:
        forage_optimally(hosts, searching, by_patch[_FOUND], pool, search, handling, weights)
    total = 0.0
    for i in range(n):
        total += weights[i]
    if total > 0.0:
        for i in range(n):
            searching[i] += pool * (weights[i] / total)


@jit
def _step(state: Floats, parameters: Floats, out: Floats) -> None:
    n = len(state) // 2
    search, handling = parameters[_SEARCH], parameters[_HANDLING]
    hosts, by_patch = state[:n], parameters[_SCALARS:].reshape(_BLOCKS, n)
    next_hosts, parasitoids = out[:n], out[n:]
    _settle(state, parameters, next_hosts, parasitoids)
    pool = 0.0
    for i in range(n):
        missed, hit = random_search(search * parasitoids[i] / (1.0 + search * handling * hosts[i]))
        offspring = parameters[_GROWTH] * hosts[i] * missed
        pool += by_patch[_HOST_MIXING, i] * offspring
        next_hosts[i] = (1.0 - by_patch[_HOST_MIXING, i]) * offspring
        parasitoids[i] = parameters[_CONVERSION] * hosts[i] * hit
    for i in range(n):
        next_hosts[i] += pool * by_patch[_HOST_SHARES, i]


@dataclass(frozen=True)
class PatchModel(Model):
    """Patches with random search inside each, linked by pools of dispersers::

        Nᵢ′ = F [(1 − xᵢ) Sᵢ + αᵢ Σ xⱼ Sⱼ]        Sᵢ = Nᵢ exp(−a Pᵢ / (1 + a Tₕ Nᵢ))
        Pᵢ′ = (1 − yᵢ) Eᵢ + βᵢ Σ yⱼ Eⱼ            Eᵢ = c (Nᵢ − Sᵢ)

    States and results count parasitoids where they emerge, Eᵢ, before they disperse;
    `searching` gives Pᵢ. The model is random if ``moving`` is set or some patches go unfound.

    Parameters
    ----------
    growth
        F: the hosts' finite rate of increase.
    search
        a: searching efficiency within a patch.
    host_shares
        αᵢ: where dispersing hosts settle. The length sets the number of patches.
    parasitoid_shares
        βᵢ: where dispersing parasitoids settle, if that is fixed.
    aggregation
        μ: otherwise βᵢ ∝ Nᵢ^μ. Zero is even, and infinity picks the densest patch.
    optimal
        Or dispersers forage optimally, so that none could find hosts faster elsewhere.
    host_mixing, parasitoid_mixing
        xᵢ and yᵢ: the fractions that leave their patch. One number, or one per patch.
    handling
        Tₕ: handling time, as a fraction of a parasitoid's searching life.
    conversion
        c: female parasitoids per parasitised host.
    moving
        Deal the host shares out to the patches afresh in each generation.
    patches_found
        How many patches, drawn afresh in each generation, the dispersing parasitoids find.

    Examples
    --------
    >>> even = ps.PatchModel(host_shares=[0.4, 0.15, 0.15, 0.15, 0.15])
    >>> even.run().status, even.replace(aggregation=3).run().status
    ('extinct', 'settled')
    """

    growth: float = 2.0
    search: float = 0.1
    host_shares: Sequence[float] = (0.6, 0.1, 0.1, 0.1, 0.1)
    parasitoid_shares: Sequence[float] | None = None
    aggregation: float = 0.0
    optimal: bool = False
    host_mixing: float | Sequence[float] = 1.0
    parasitoid_mixing: float | Sequence[float] = 1.0
    handling: float = 0.0
    conversion: float = 1.0
    moving: bool = False
    patches_found: int | None = None

    def __post_init__(self) -> None:
        self._set_numbers(growth=POSITIVE, search=POSITIVE, conversion=POSITIVE)
        self._set_numbers(handling=NON_NEGATIVE, aggregation=Range(-math.inf, math.inf))
        checked = vars(self)
        checked["host_shares"] = _shares("host_shares", self.host_shares)
        for name in ("host_mixing", "parasitoid_mixing"):
            checked[name] = FRACTION.each(name, checked[name], self.patches, "patch")
        if self.parasitoid_shares is not None:
            checked["parasitoid_shares"] = _shares("parasitoid_shares", self.parasitoid_shares)
            if len(self.parasitoid_shares) != self.patches:
                raise ValueError(f"parasitoid_shares must have {self.patches} values, as hosts do")
        if self.patches_found is not None:
            checked["patches_found"] = whole("patches_found", self.patches_found, 1, self.patches)
        checked.update(optimal=flag("optimal", self.optimal), moving=flag("moving", self.moving))
        if (self.parasitoid_shares is not None) + (self.aggregation != 0) + self.optimal > 1:
            raise ValueError("give only one of parasitoid_shares, aggregation and optimal")

    @property
    def patches(self) -> int:
        """n: the number of patches."""
        return len(self.host_shares)

    @cached_property
    def _map(self) -> Map:
        n = self.patches
        rule = _OPTIMAL if self.optimal else _POWER if self.aggregation else _FIXED
        blocks = np.empty((_BLOCKS, n))
        blocks[_HOST_SHARES] = np.divide(self.host_shares, math.fsum(self.host_shares))
        blocks[_FOUND] = np.arange(n) < (self.patches_found or n)
        blocks[_PARASITOID_SHARES] = self.parasitoid_shares or 1.0
        blocks[_HOST_MIXING], blocks[_PARASITOID_MIXING] = self.host_mixing, self.parasitoid_mixing
        own = self.growth, self.search, self.conversion, self.handling, self.aggregation, rule
        totals = near_equilibrium(self.growth, self.search / n, self.conversion)
        start = np.outer(totals, self.host_shares).ravel()
        return Map(_step, np.concatenate([own, blocks.ravel()]), start, state_names(n, n))

    def _shuffled(self) -> list[tuple[int, int]]:
        n = self.patches
        random = {_HOST_SHARES: self.moving, _FOUND: (self.patches_found or n) < n}
        return [(_SCALARS + i * n, _SCALARS + (i + 1) * n) for i in random if random[i]]

    def as_map(self) -> Map:
        """Return one generation as a map of the hosts, then the parasitoids, in each patch."""
        if self._shuffled():
            raise ValueError(
                "with moving or patches_found the model is random, so it has no fixed map; "
                "use run or analysis.persistence"
            )
        step, parameters, start, names = self._map
        return Map(step, parameters.copy(), start.copy(), names)

    def searching(self, hosts: ArrayLike, parasitoids: ArrayLike) -> Floats:
        """Return Pᵢ, the parasitoids in each patch after dispersal.

        Each argument is one number per patch, or a total to be spread as the host shares are.
        """
        system, shares = self.as_map(), np.array(self.host_shares)
        parts = starting("hosts", hosts, shares), starting("parasitoids", parasitoids, shares)
        scratch, searching = np.empty((2, self.patches))
        with np.errstate(all="ignore"):
            _settle(np.concatenate(parts), system.parameters, scratch, searching)
        return searching

    def attacks(self, hosts: ArrayLike, parasitoids: ArrayLike) -> Floats:
        """Return the encounters per host in each patch; exp(−attacks) of its hosts escape."""
        density = starting("hosts", hosts, np.array(self.host_shares))
        busy = 1 + self.search * self.handling * density
        return self.search * self.searching(hosts, parasitoids) / busy

    def run(
        self,
        generations: int = 1000,
        *,
        hosts: ArrayLike | None = None,
        parasitoids: ArrayLike | None = None,
        extinct_below: float = 0.0,
        seed: Seed = 0,
    ) -> Run:
        """Simulate until either species' total falls below ``extinct_below``.

        ``hosts`` and ``parasitoids`` are as for `searching`. By default they start close to the
        equilibrium that evenly spread parasitoids would give.
        """
        shuffled = self._shuffled()
        return iterate(self._map, generations, hosts, parasitoids, extinct_below, shuffled, seed)
