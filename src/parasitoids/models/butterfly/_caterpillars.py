"""From egg to full-grown caterpillar: the paper's five survival steps."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from parasitoids.models._jit import compilable
from parasitoids.models.butterfly._draws import Ints, binomial, negative_binomials
from parasitoids.models.butterfly.state import CELLS, HOST_ANT, OTHER_ANT, SiteState


class CaterpillarRules(NamedTuple):
    """What a caterpillar's year needs of a `ButterflySite`, whose docstring explains each name."""

    #: The cell and the number of buds of each plant.
    plant_cell: Ints
    buds: Ints
    most_buds: int
    eggs: float
    egg_clumping: float
    plant_survival: float
    foraging_size: float
    nest_survival: float
    workers_per_caterpillar: float
    #: The share of its vernal brood that a nest of other ants loses by adopting.
    other_eaten: float


@compilable
def leave_plants(rng: Generator, females: int, rules: CaterpillarRules) -> Ints:
    """Lay eggs, apply steps (i) and (ii), and return the larvae that fall in each of the cells.

    Independent deaths thin a negative binomial into another with the same k, so eggs and step (i)
    take one draw.
    """
    fallen, plants = np.zeros(CELLS, np.int64), rules.buds.size
    if females == 0 or plants == 0:
        return fallen
    mean = females * rules.eggs * rules.plant_survival / plants  # step (i)
    larvae = negative_binomials(rng, mean, rules.egg_clumping, plants, rules.most_buds)
    for plant in range(plants):
        fallen[rules.plant_cell[plant]] += min(larvae[plant], rules.buds[plant])  # step (ii)
    return fallen


@compilable
def _reached(state: SiteState, fallen: Ints, ants: int) -> Ints:
    """Return the cells in which larvae have fallen near a nest of these ants."""
    cells, found = np.empty(CELLS, np.uint32), 0
    for cell in range(CELLS):
        cells[found] = cell
        found += (state.ants[cell] == ants) & (fallen[cell] > 0)
    return cells[:found]


@compilable
def enter_nests(rng: Generator, state: SiteState, rules: CaterpillarRules, fallen: Ints) -> None:
    """Apply steps (iii) to (v), and note how much vernal brood the caterpillars will eat.

    A caterpillar that settles in a host nest takes the brood of ``workers_per_caterpillar``
    workers, whether or not it wins a place. With other ants it dies, but still costs them brood.
    The equations' numbers are those of the book's chapter.
    """
    for cell in range(CELLS):
        state.eaten[cell] = state.caterpillars[cell] = state.parasitised[cell] = 0
    for cell in _reached(state, fallen, HOST_ANT):
        workers = state.workers[cell]
        adoption = workers / (workers + rules.foraging_size)  # step (iii)
        places = workers / rules.workers_per_caterpillar
        settling = adoption * rules.nest_survival  # step (iv)
        settled = binomial(rng, fallen[cell], settling, int(places) + 1)  # eq. 2
        state.caterpillars[cell] = min(settled, int(places))  # step (v), eq. 3
        if settled:
            state.eaten[cell] = min(settled / places, 1.0)  # eq. 3
    for cell in _reached(state, fallen, OTHER_ANT):
        adoption = state.workers[cell] / (state.workers[cell] + rules.foraging_size)
        state.eaten[cell] = rules.other_eaten * binomial(rng, fallen[cell], adoption, 1)
