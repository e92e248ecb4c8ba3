"""Iterate any map, and say how the run ended."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from parasitoids.models._checks import NON_NEGATIVE, Seed, check_size, generator, whole
from parasitoids.models._iteration import ADVANCE, CEILING, FLOOR, advance, driving
from parasitoids.models.base import Floats, Map, Model, Status
from parasitoids.models.results import Series, TimeSeries, numbered

MAX_GENERATIONS = 10**7

_SETTLED = 1e-9
_VALUES_PER_CALL = 10**7  # Ctrl-C is heard between calls
_NO_CHANCE = np.random.default_rng(0)  # passed to deterministic runs, and never drawn from


@dataclass(frozen=True, eq=False, repr=False)
class Run(TimeSeries):
    """A run, from its start to the generation in which it ended.

    A run ends early, as extinct, when the hosts or the parasitoids are all but gone, and as
    diverged just before either total would pass 1e150. Its table holds the totals and, except on
    a lattice, each patch or species.

    Examples
    --------
    >>> run = ps.NicholsonBailey(k=0.6).run(2, hosts=20, parasitoids=10)
    >>> run.to_dataframe().round(1)  # doctest: +NORMALIZE_WHITESPACE
                hosts  parasitoids
    generation
    0            20.0         10.0
    1            25.4          7.3
    2            35.4          7.7
    >>> ax = run.plot()
    """

    #: Totals, shape (generations + 1,).
    hosts: Floats
    parasitoids: Floats
    #: The same by patch, cell or species, with time first.
    host_parts: Floats
    parasitoid_parts: Floats
    #: How the run ended.
    status: Status
    #: Whether the parts are species, which ``plot`` then draws one by one.
    by_species: bool = field(default=False, kw_only=True)

    def _populations(self) -> Series:
        """Return what a summary describes."""
        return {"hosts": self.hosts, "parasitoids": self.parasitoids}

    @property
    def generations(self) -> int:
        """The number of generations that were run."""
        return len(next(iter(self._populations().values()))) - 1

    def summary(self) -> dict[str, float | Status]:
        """Return the last totals, their means over the run's second half, and how it ended."""
        series, late = self._populations(), slice((self.generations + 1) // 2, None)
        return {
            **{name: float(values[-1]) for name, values in series.items()},
            **{f"mean_{name}": float(values[late].mean()) for name, values in series.items()},
            "generations_run": self.generations,
            "status": self.status,
        }

    def _parts(self) -> tuple[Series, Series]:
        return numbered("hosts", self.host_parts), numbered("parasitoids", self.parasitoid_parts)

    def _columns(self) -> Series:
        complete = self.host_parts.ndim == 2 and len(self.host_parts) == len(self.hosts)
        hosts, parasitoids = self._parts() if complete else ({}, {})
        return {**self._populations(), **hosts, **parasitoids}

    def _curves(self) -> tuple[Series, Series]:
        totals = {"hosts": self.hosts}, {"parasitoids": self.parasitoids}
        return self._parts() if self.by_species else totals

    def __repr__(self) -> str:
        return (
            f"<Run: {self.status} after {self.generations:,} generations, with "
            f"{self.hosts[-1]:.6g} hosts and {self.parasitoids[-1]:.6g} parasitoids>"
        )


def state_names(hosts: int, parasitoids: int) -> tuple[str, ...]:
    """Return "hosts 1", "hosts 2", ..., "parasitoids 1", ..."""
    counts = {"hosts": hosts, "parasitoids": parasitoids}
    return tuple(f"{kind} {i + 1}" for kind, count in counts.items() for i in range(count))


def starting(name: str, value: ArrayLike | None, default: Floats) -> Floats:
    """Return starting densities: ``default``, a total spread in its proportions, or one each."""
    if value is None:
        return default
    densities = NON_NEGATIVE.array(name, value)
    if densities.sum() > CEILING:
        raise ValueError(f"{name} must start below {CEILING:g}; got {densities.sum():g}")
    if densities.ndim == 0:
        return densities * (default / default.sum())
    if densities.shape != default.shape:
        raise ValueError(
            f"{name} must be one total or have shape {default.shape}; got shape {densities.shape}"
        )
    return densities


def limits(generations: int, extinct_below: float) -> tuple[int, float]:
    """Return a run's greatest length, and the density below which a population is lost."""
    floor = max(NON_NEGATIVE.number("extinct_below", extinct_below), FLOOR)
    return whole("generations", generations, 0, MAX_GENERATIONS), floor


def ending(old: Floats, new: Floats, hosts: int) -> Status:
    """Call a run settled if nothing grows, however rare, and what declines is negligible."""
    change = new - old
    if (change > _SETTLED * old).any():
        return Status.UNSETTLED
    parts = slice(hosts), slice(hosts, None)
    falling = any((change[part] < -_SETTLED * old[part].sum()).any() for part in parts)
    return Status.UNSETTLED if falling else Status.SETTLED


def iterate(
    system: Map,
    generations: int,
    hosts: ArrayLike | None = None,
    parasitoids: ArrayLike | None = None,
    extinct_below: float = 0.0,
    shuffled: Sequence[tuple[int, int]] = (),
    seed: Seed = _NO_CHANCE,
    keep: int | None = None,
    pace: float = 1.0,
) -> Run:
    """Run a map, keeping the totals of every generation and the last ``keep`` whole states.

    Each (start, stop) span of the parameters in ``shuffled`` is permuted before every generation.
    A ``pace`` below 1 takes only that part of each step, which damps oscillations and leaves the
    equilibria where they are. A species that is absent at the start does not end the run.
    """
    generations, floor = limits(generations, extinct_below)
    split, size = system.split, len(system.start)
    keep = generations + 1 if keep is None else min(whole("keep", keep, 1), generations + 1)
    check_size(keep * size, "run or keep fewer generations")
    states, totals = np.empty((keep + 1, size)), np.empty((2, generations + 1))
    states[0, :split] = starting("hosts", hosts, system.start[:split])
    states[0, split:] = starting("parasitoids", parasitoids, system.start[split:])
    totals[:, 0] = states[0, :split].sum(), states[0, split:].sum()
    floors = np.array([floor, floor if totals[1, 0] > 0 else -np.inf])
    parameters = np.array(system.parameters, dtype=float)
    chance = np.array(shuffled, dtype=np.int64).reshape(-1, 2), generator(seed)

    loop = driving(system.step, advance, ADVANCE)
    end, status = 0, Status.UNSETTLED
    while True:
        n, p = totals[:, end]
        if not (n <= CEILING and p <= CEILING):
            end, status = max(end - 1, 0), Status.DIVERGED
        elif n < floors[0] or p < floors[1]:
            status = Status.EXTINCT
        if status != Status.UNSETTLED or end == generations:
            break
        span = end + 1, min(end + 1 + _VALUES_PER_CALL // size, generations)
        end = loop(parameters, states, totals, split, *span, floors, pace, *chance)

    if status == Status.UNSETTLED and end:
        status = ending(states[(end - 1) % len(states)], states[end % len(states)], split)
    kept = states[np.arange(max(end + 1 - keep, 0), end + 1) % len(states)]
    host_totals, parasitoid_totals = totals[:, : end + 1].copy()
    return Run(host_totals, parasitoid_totals, kept[:, :split], kept[:, split:], status)


class MapModel(Model):
    """A model that is nothing more than its map."""

    def as_map(self) -> Map:
        """Return one generation as a map."""
        raise NotImplementedError

    def run(
        self,
        generations: int = 1000,
        *,
        hosts: ArrayLike | None = None,
        parasitoids: ArrayLike | None = None,
        extinct_below: float = 0.0,
    ) -> Run:
        """Simulate until the total of hosts or of parasitoids falls below ``extinct_below``.

        ``hosts`` and ``parasitoids`` are starting totals, or one density per species. The default
        start is close to the equilibrium of the classic Nicholson–Bailey model.
        """
        run = iterate(self.as_map(), generations, hosts, parasitoids, extinct_below)
        return replace(run, by_species=True)
