"""The order of events in a generation, and the loop over generations.

The steps are marked `compilable`: they are compiled as parts of `advance`, and stay
ordinary functions when Python calls them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from parasitoids.models._jit import compilable, jit
from parasitoids.models.butterfly._ants import AntRules, bud, disband, rear_broods
from parasitoids.models.butterfly._caterpillars import CaterpillarRules, enter_nests, leave_plants
from parasitoids.models.butterfly._draws import binomial
from parasitoids.models.butterfly._search import SearchRules, attack, search_meadow
from parasitoids.models.butterfly.state import (
    CELLS,
    HOST_ANT,
    OTHER_ANT,
    SERIES,
    Fate,
    SiteRun,
    SiteState,
)

#: What is recorded of each generation.
_YEAR = np.dtype([(name, float) for name in SERIES], align=True)
#: With the wasp gone, this many adults are taken to be out of danger.
_SAFE = 50
#: The chance that an adult is female.
_FEMALE = 0.5


@compilable
def _count_adults(state: SiteState) -> tuple[int, int]:
    """Return the butterflies and the wasps that will emerge."""
    caterpillars = wasps = 0
    for cell in range(CELLS):
        caterpillars += state.caterpillars[cell]
        wasps += state.parasitised[cell]
    return caterpillars - wasps, wasps


@compilable
def _count_ants(state: SiteState, kind: int) -> tuple[int, float]:
    """Return the nests and the workers of one kind of ant."""
    nests, workers = 0, 0.0
    for cell in range(CELLS):
        present = state.ants[cell] == kind
        nests += present
        workers += present * state.workers[cell]
    return nests, workers


@jit
def advance(
    rng: Generator,
    state: SiteState,
    ants: AntRules,
    caterpillars: CaterpillarRules,
    search: SearchRules,
    new_butterflies: int,
    new_wasps: int,
    stop_early: bool,
    record: NDArray[np.void],
) -> int:
    """Advance ``state`` in place by a generation for each entry of ``record``; return how many ran.

    The newcomers are mated females.
    """
    butterflies, wasps = _count_adults(state)
    for generation in range(len(record)):
        laying = binomial(rng, butterflies, _FEMALE, butterflies) + new_butterflies
        searching = binomial(rng, wasps, _FEMALE, wasps) + new_wasps
        new_butterflies = new_wasps = 0

        rear_broods(state, ants)
        disband(rng, state, ants)
        bud(rng, state, ants)
        fallen = leave_plants(rng, laying, caterpillars)
        enter_nests(rng, state, caterpillars, fallen)
        cvs = math.nan, math.nan, math.nan
        if searching:
            entries = search_meadow(rng, state, search, searching)
            cvs = attack(rng, state, search, entries)
        butterflies, wasps = _count_adults(state)

        year = record[generation]
        year["butterflies"], year["wasps"] = butterflies, wasps
        year["host_nests"], year["host_workers"] = _count_ants(state, HOST_ANT)
        year["other_nests"], year["other_workers"] = _count_ants(state, OTHER_ANT)
        year["parasitism_cv"], year["entries_cv"], year["encounters_cv"] = cvs
        if stop_early and wasps == 0 and not 0 < butterflies < _SAFE:
            return generation + 1
    return len(record)


def _fate(butterflies_before: int, record: NDArray[np.void]) -> Fate:
    butterflies, wasps = record["butterflies"], record["wasps"]
    if butterflies[-1] == 0:
        return Fate.BOTH_EXTINCT
    if wasps[-1] > 0:
        return Fate.PERSISTS
    halved = wasps.any() and butterflies.min() < butterflies_before / 2
    return Fate.WASP_CRASHED if halved else Fate.NOT_ESTABLISHED


class Simulator(NamedTuple):
    """A checked starting state and its rules, from which any number of runs can start at once."""

    start: SiteState
    ants: AntRules
    caterpillars: CaterpillarRules

    def run(
        self,
        rng: Generator,
        generations: int,
        search: SearchRules,
        butterflies: int,
        wasps: int,
        stop_early: bool,
    ) -> SiteRun:
        """Simulate from a copy of the state, once ``butterflies`` and ``wasps`` females arrive."""
        # The kernel gets the cells' arrays in one record, for which numba compiles it sooner.
        cells = {name: array for name, array in self.start._asdict().items() if name != "tillers"}
        layout = np.dtype((np.record, [(name, cells[name].dtype, CELLS) for name in cells]))
        meadow = np.array([tuple(cells.values())], layout)[0]
        state = self.start._replace(**{name: meadow[name] for name in cells})
        record = np.empty(generations, _YEAR)
        rules = self.ants, self.caterpillars, search
        record = record[: advance(rng, meadow, *rules, butterflies, wasps, stop_early, record)]
        series = {name: record[name].copy() for name in SERIES}
        return SiteRun(_fate(self.start.butterflies, record), state, wasps_released=wasps, **series)
