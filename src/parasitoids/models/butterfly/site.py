"""The meadow of Hochberg et al. (1996): gentians, two kinds of ant and *Maculinea rebeli*."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator

from parasitoids.models._checks import FRACTION, Range, Seed, whole
from parasitoids.models.base import NOT_SET, Model
from parasitoids.models.butterfly._ants import AntRules
from parasitoids.models.butterfly._caterpillars import CaterpillarRules
from parasitoids.models.butterfly._draws import clumped_counts, stream
from parasitoids.models.butterfly._generations import Simulator
from parasitoids.models.butterfly.state import (
    CELLS,
    HOST_ANT,
    OTHER_ANT,
    SIDE,
    SiteRun,
    SiteState,
    checked_copy,
)
from parasitoids.models.butterfly.wasp import Wasp

MAX_GENERATIONS = 100_000

#: A new meadow's generations of ants alone and then of butterflies.
ANT_GENERATIONS, BUTTERFLY_GENERATIONS = 50, 150

_CLUMPING, _COLUMN, _WORKERS = Range(0.01, 50), Range(1, SIDE), Range(1, 1e4)
_RANGES = {
    "gentian_density": Range(0, 100),
    "gentian_clumping": _CLUMPING,
    "tillers": Range(1, 20),
    "tiller_clumping": Range(0.1, 50),
    "eggs": Range(0, 1e4),
    "egg_clumping": _CLUMPING,
    "plant_survival": FRACTION,
    "foraging_size": _WORKERS,
    "nest_survival": FRACTION,
    "workers_per_caterpillar": _WORKERS,
    "host_peak": _COLUMN,
    "other_peak": _COLUMN,
    "niche_width": Range(1, 1000),
    "productivity": Range(0, 100, "(]"),
    "worker_survival": Range(0, 1, "[)"),
    "nest_size": _WORKERS,
    "vernal_share": Range(0, 1, "(]"),
    "other_loss": FRACTION,
    "disbanding_size": _WORKERS,
    "budding_size": Range(1, np.inf),
    "bud_share": Range(0, 1, "()"),
}


def _generator(seed: Seed) -> Generator:
    return seed if isinstance(seed, Generator) else stream(whole("seed", seed))


@dataclass(frozen=True, kw_only=True)
class ButterflySite(Model):
    """A hectare of 30 × 30 cells, on a gradient from damp (column 1) to dry (column 30).

    This is a reconstruction. The paper gives the model's structure but few of its functions or
    values; ``parasitoids.papers.hochberg1996.parameters.parameter_table`` gives the unit, meaning
    and origin of each parameter. A generation runs as follows.

    1. A colony of W workers rears a brood RW / (1 + W / H), and ``worker_survival`` of its
       workers live on. R is a parabola in the column, of height ``productivity``, that reaches
       zero ``niche_width`` from the ant's peak; H makes ``nest_size`` the equilibrium at that
       peak. Last year's caterpillars eat into the ``vernal_share`` of the brood.
    2. Colonies below ``disbanding_size`` may disband, and others may bud into a vacant cell.
    3. Each female butterfly lays ``eggs``, which fall on plants as a negative binomial. A larva
       must (i) survive on the plant, (ii) get a bud to itself, (iii) be adopted by the cell's
       nest, with probability W / (W + ``foraging_size``), (iv) survive there, which it can only
       with the host ant, and (v) win one of W / ``workers_per_caterpillar`` places.
    4. Wasps search (see ``Wasp``). Each caterpillar then gives a butterfly or a wasp.

    Parameters
    ----------
    gentian_density, gentian_clumping
        The mean number of gentians in a cell, and its negative binomial k.
    tillers, tiller_clumping, buds
        The mean tillers of a plant, the k of those beyond the first, and the buds on each.
    eggs, egg_clumping
        The eggs that a female lays, and their k among plants.
    plant_survival, foraging_size, nest_survival, workers_per_caterpillar
        Steps (i), (iii), (iv) and (v) of a larva's life.
    host_peak, other_peak, niche_width
        The column in which each ant does best, and how far from it the ant rears no brood.
    productivity, worker_survival, nest_size
        A small colony's brood per worker, the share of workers that live another year, and the
        workers of an unexploited colony, all at the ant's peak.
    vernal_share, other_loss
        The share of the brood that caterpillars can eat, and what other ants lose by adopting.
    disbanding_size, budding_size, bud_share
        The workers below which a colony may disband, those at which it is sure to bud, and the
        share that leave with the bud.

    Examples
    --------
    >>> site = ps.ButterflySite()
    >>> run = site.run(100, wasp=ps.Wasp(searches=20), seed=1)
    >>> run.fate, len(run.to_dataframe())
    ('persists', 100)
    >>> ps.sweep(site, searches=[1, 20], generations=100).fate.values.tolist()
    ['not established', 'persists']
    """

    gentian_density: float = 1.5
    gentian_clumping: float = 1.0
    tillers: float = 2.78
    tiller_clumping: float = 2.63
    buds: int = 10
    eggs: float = 100.0
    egg_clumping: float = 0.39
    plant_survival: float = 0.5
    foraging_size: float = 50.0
    nest_survival: float = 0.5
    workers_per_caterpillar: float = 50.0
    host_peak: float = 22.0
    other_peak: float = 9.0
    niche_width: float = 15.0
    productivity: float = 1.84
    worker_survival: float = 0.5
    nest_size: float = 721.0
    vernal_share: float = 0.6
    other_loss: float = 0.5
    disbanding_size: float = 4.0
    budding_size: float = 1000.0
    bud_share: float = 0.25

    def __post_init__(self) -> None:
        self._set_numbers(**_RANGES)
        object.__setattr__(self, "buds", whole("buds", self.buds, 1, 100))
        if self.productivity + self.worker_survival <= 1:
            raise ValueError(
                "productivity + worker_survival must exceed 1, or no colony can reach nest_size; "
                f"got {self.productivity:g} + {self.worker_survival:g}"
            )
        if self.other_loss > self.vernal_share:
            raise ValueError(
                f"other_loss ({self.other_loss:g}) cannot exceed vernal_share "
                f"({self.vernal_share:g}): caterpillars eat only the vernal brood"
            )

    def populate(self, *, seed: Seed = 0) -> SiteState:
        """Scatter gentians, and give each cell a half-grown colony of either ant."""
        rng = _generator(seed)
        ants = np.where(rng.random(CELLS) < 0.5, HOST_ANT, OTHER_ANT).astype(np.int64)
        gentians = clumped_counts(rng, self.gentian_density, self.gentian_clumping, CELLS)
        tillers = 1 + clumped_counts(rng, self.tillers - 1, self.tiller_clumping, gentians.sum())
        workers = np.full(CELLS, self.nest_size / 2)
        caterpillars, parasitised = np.zeros((2, CELLS), np.int64)
        eaten = np.zeros(CELLS)
        return SiteState(gentians, tillers, ants, workers, eaten, caterpillars, parasitised)

    def establish(self, *, seed: Seed = 0, butterflies: int = 20) -> SiteState:
        """Return a new meadow after 50 generations of ants alone and 150 with the butterfly.

        ``butterflies`` mated females found its population. With none, only the first 50 are run.
        """
        rng = _generator(seed)
        state = self.run(self.populate(seed=rng), ANT_GENERATIONS, seed=rng).state
        if whole("butterflies", butterflies):
            state = self.run(state, BUTTERFLY_GENERATIONS, seed=rng, butterflies=butterflies).state
        return state

    def run(
        self,
        state: SiteState | int | None = None,
        generations: int = 200,
        *,
        seed: Seed = 0,
        butterflies: int = 0,
        wasp: Wasp | None = None,
        wasps: int = 20,
        stop_early: bool = False,
        hosts: int | None = None,
        parasitoids: int | None = None,
    ) -> SiteRun:
        """Simulate onward from ``state``, which is left as it is.

        With no state, as in ``run(50)``, the run starts from a meadow made by `establish`. That
        meadow has butterflies of its own, unless you bring some.

        ``butterflies`` mated females arrive in the first generation and, if ``wasp`` is given,
        so do ``wasps`` female wasps. With no ``wasp``, any that ``state`` holds leave no young.
        As in other models, ``hosts`` and ``parasitoids`` may stand for those two numbers;
        ``parasitoids`` brings the default `Wasp` if none is given. ``stop_early`` ends the run
        once the wasp is gone and the butterfly is either gone too or numbers 50 adults.
        """
        if not isinstance(wasp, Wasp | None):
            raise TypeError(f"wasp must be a Wasp or None; got {wasp!r}")
        if isinstance(state, int | numbers.Real):
            state, generations = None, whole("generations", state)
        if hosts is not None:
            butterflies = whole("hosts", hosts)
        if parasitoids is not None:
            wasp, wasps = wasp or Wasp(), whole("parasitoids", parasitoids)
        generations = whole("generations", generations, 1, MAX_GENERATIONS)
        butterflies = whole("butterflies", butterflies, 0, 10**6)
        wasps = whole("wasps", wasps, 0, 10**6) if wasp else 0
        rng, search = _generator(seed), (wasp or Wasp(searches=0))._rules()
        if state is None:
            brought = butterflies or hosts is not None
            state = self.establish(seed=rng, butterflies=0) if brought else self.establish(seed=rng)
        simulator = self._simulator(state)
        return simulator.run(rng, generations, search, butterflies, wasps, bool(stop_early))

    def _run_options(self) -> dict[str, object]:
        return super()._run_options() | dict.fromkeys(Wasp.parameter_names(), NOT_SET)

    def _at(self, point: Mapping[str, object]) -> tuple[Self, dict[str, object]]:
        """A sweep may name the wasp's parameters too, which brings a wasp if there is none."""
        site, options = super()._at(point)
        changes = {name: options.pop(name) for name in Wasp.parameter_names() if name in options}
        if changes:
            wasp = options.get("wasp") or Wasp()
            options["wasp"] = wasp.replace(**changes) if isinstance(wasp, Wasp) else wasp
        return site, options

    def _simulator(self, state: SiteState) -> Simulator:
        state = checked_copy(state)
        return Simulator(state, self._ant_rules(), self._caterpillar_rules(state))

    def _ant_rules(self) -> AntRules:
        column = np.arange(CELLS) % SIDE + 1
        offset = (column - np.array([[self.host_peak], [self.other_peak]])) / self.niche_width
        productivity = np.zeros((3, CELLS))
        productivity[[HOST_ANT, OTHER_ANT]] = self.productivity * np.maximum(1 - offset * offset, 0)
        deaths = 1 - self.worker_survival
        return AntRules(
            productivity,
            self.nest_size * deaths / (self.productivity - deaths),
            self.worker_survival,
            self.vernal_share,
            self.disbanding_size,
            self.budding_size,
            self.bud_share,
        )

    def _caterpillar_rules(self, state: SiteState) -> CaterpillarRules:
        buds = state.tillers * self.buds
        return CaterpillarRules(
            np.repeat(np.arange(CELLS, dtype=np.uint32), state.gentians),
            buds,
            int(buds.max(initial=0)),
            self.eggs,
            self.egg_clumping,
            self.plant_survival,
            self.foraging_size,
            self.nest_survival,
            self.workers_per_caterpillar,
            self.other_loss / self.vernal_share,
        )
