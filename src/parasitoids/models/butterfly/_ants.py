"""The ants' year: two broods, then disbanding, then budding."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from parasitoids.models._jit import compilable
from parasitoids.models.base import Floats
from parasitoids.models.butterfly._draws import Ints, below
from parasitoids.models.butterfly.state import CELLS, SIDE, VACANT, SiteState


class AntRules(NamedTuple):
    """What the ants' year needs of a `ButterflySite`, whose docstring explains each name."""

    #: R, by kind of ant (the first row, for no nest, is zero) and cell.
    productivity: Floats
    #: H, the colony size at which brood per worker is halved.
    crowding: float
    worker_survival: float
    vernal_share: float
    disbanding_size: float
    budding_size: float
    bud_share: float


def _neighbours() -> Ints:
    """Return the eight cells around each cell. A place beyond the edge is the cell itself."""
    cell = np.arange(CELLS)[:, None]
    down, right = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]).T
    row, column = cell // SIDE + down, cell % SIDE + right
    inside = (row >= 0) & (row < SIDE) & (column >= 0) & (column < SIDE)
    return np.ascontiguousarray(np.where(inside, row * SIDE + column, cell), np.uint32)


_NEIGHBOURS = _neighbours()


@compilable
def rear_broods(state: SiteState, rules: AntRules) -> None:
    """Add the rapid brood, and what caterpillars left of the vernal one, to the survivors.

    This is eq. 1 of the book's chapter: W′ = sW + RW (1 − ve) / (1 + W / H).
    """
    for cell in range(CELLS):
        workers = state.workers[cell]
        rate = rules.productivity[state.ants[cell], cell]
        brood = rate * workers * rules.crowding / (rules.crowding + workers)
        rapid = (1.0 - rules.vernal_share) * brood
        vernal = rules.vernal_share * brood * (1.0 - state.eaten[cell])
        state.workers[cell] = rules.worker_survival * workers + rapid + vernal


@compilable
def disband(rng: Generator, state: SiteState, rules: AntRules) -> None:
    """Remove each colony of W < Z_T workers with probability 1 − W / Z_T."""
    for cell in range(CELLS):
        workers = state.workers[cell]
        small = workers < rules.disbanding_size and state.ants[cell] != VACANT
        if small and rng.random() * rules.disbanding_size >= workers:
            state.ants[cell] = VACANT
            state.workers[cell] = 0.0


@compilable
def bud(rng: Generator, state: SiteState, rules: AntRules) -> None:
    """Let colonies found daughters in vacant cells. The first to arrive keeps the cell.

    Each colony looks at one of its eight neighbours and, if that is vacant, buds with
    probability W / ``budding_size``. The buds then arrive in random order.
    """
    ants, workers = state.ants, state.workers
    parents, targets = np.empty(CELLS, np.int64), np.empty(CELLS, np.int64)
    buds = 0
    for cell in range(CELLS):
        target = _NEIGHBOURS[cell, below(rng, 8)]
        if ants[target] == VACANT and rng.random() * rules.budding_size < workers[cell]:
            parents[buds], targets[buds] = cell, target
            buds += 1
    while buds:
        pick = below(rng, buds)
        parent, target = parents[pick], targets[pick]
        buds -= 1
        parents[pick], targets[pick] = parents[buds], targets[buds]
        if ants[target] == VACANT:
            ants[target] = ants[parent]
            workers[target] = rules.bud_share * workers[parent]
            workers[parent] -= workers[target]
