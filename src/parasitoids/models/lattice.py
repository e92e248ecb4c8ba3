"""A metapopulation: Nicholson–Bailey in each cell of a grid (Hassell, Comins & May 1991)."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from parasitoids.models._checks import FRACTION, POSITIVE, Seed, generator, one_of, whole
from parasitoids.models._jit import compilable, jit
from parasitoids.models.base import Floats, Map, Model
from parasitoids.models.escape import escape, escape_by_fraction
from parasitoids.models.nicholson_bailey import near_equilibrium
from parasitoids.models.trajectory import Run, iterate, starting, state_names

EDGES = ("absorbing", "reflecting", "periodic")
MAX_SIZE = 1024

_ABSORBING, _REFLECTING, _PERIODIC = range(3)
#: At this depth the continued fraction gives exp(−aP) in full, unless aP is above ``_MANY``.
_DEPTH, _MANY = 9, 3.0
_names = lru_cache(maxsize=4)(state_names)


@compilable
def _disperse(grid: Floats, fraction: float, edge: float) -> None:
    """Move a fraction of each cell equally to its eight neighbours."""
    size = len(grid)
    old = np.empty((size + 2, size + 2))  # the grid, in a frame of the cells beyond its edge
    before, after = (size, 1) if edge == _PERIODIC else (1, size)  # the lines that the frame copies
    returning = 0.0 if edge == _ABSORBING else 1.0
    for i in range(size):
        for j in range(size):
            old[i + 1, j + 1] = grid[i, j]
    for i in range(1, size + 1):
        old[i, 0], old[i, size + 1] = returning * old[i, before], returning * old[i, after]
    for j in range(size + 2):
        old[0, j], old[size + 1, j] = returning * old[before, j], returning * old[after, j]
    for i in range(size):
        for j in range(size):
            above = old[i, j] + old[i, j + 1] + old[i, j + 2]
            below = old[i + 2, j] + old[i + 2, j + 1] + old[i + 2, j + 2]
            around = above + old[i + 1, j] + old[i + 1, j + 2] + below
            grid[i, j] = (1.0 - fraction) * old[i + 1, j + 1] + fraction / 8.0 * around


@jit
def _step(state: Floats, parameters: Floats, out: Floats) -> None:
    growth, search, conversion = parameters[0], parameters[1], parameters[2]
    size, edge = int(parameters[5]), parameters[6]
    cells = size * size
    parasitoids, emerged = state[cells:], out[cells:]
    # Without a call to exp, the processor can do several cells at once. We then mend the few
    # cells that have too many parasitoids for that. With `random_search` in place of `escape`,
    # the compiler would take exp of every cell after all.
    for i in range(cells):
        escaped, taken = escape_by_fraction(search * parasitoids[i], np.inf, _DEPTH)
        out[i], emerged[i] = growth * state[i] * escaped, conversion * state[i] * taken
    for i in range(cells):
        if search * parasitoids[i] > _MANY:
            escaped, taken = escape(search * parasitoids[i], np.inf)
            out[i], emerged[i] = growth * state[i] * escaped, conversion * state[i] * taken
    grids = out.reshape(2, size, size)
    for species in range(2):
        _disperse(grids[species], parameters[3 + species], edge)


@dataclass(frozen=True)
class Lattice(Model):
    """Unstable local populations, coupled by dispersal to the eight neighbouring cells.

    Each cell first follows N′ = λ N exp(−aP) and P′ = c N (1 − exp(−aP)). A fixed fraction of
    each species then leaves it. The default fractions give spiral waves.

    The model, and its spirals, spatial chaos and fixed "crystal lattices", are those of Hassell,
    Comins & May (1991, Nature 353:255–258). The default starting grids are ours.

    Parameters
    ----------
    size : int
        Cells along each side, at most 1,024.
    growth : float
        λ: the hosts' finite rate of increase.
    search : float
        a: searching efficiency within a cell.
    conversion : float
        c: female parasitoids per parasitised host.
    host_dispersal, parasitoid_dispersal : float
        The fractions that leave their cell in each generation.
    edge : str
        Those who cross the edge are lost (``"absorbing"``), land in the nearest cell
        (``"reflecting"``), or come in on the opposite side (``"periodic"``).

    Examples
    --------
    A large grid persists where a small one dies out:

    >>> run = Lattice(size=30).run(500, extinct_below=1)
    >>> run.generations, run.host_parts.shape
    (500, (1, 30, 30))
    >>> Lattice(size=5).run(500, extinct_below=1).status
    'extinct'
    """

    size: int = 30
    growth: float = 2.0
    search: float = 0.068
    conversion: float = 1.0
    host_dispersal: float = 1.0
    parasitoid_dispersal: float = 0.89
    edge: str = "absorbing"

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", whole("size", self.size, 1, MAX_SIZE))
        self._set_numbers(growth=POSITIVE, search=POSITIVE, conversion=POSITIVE)
        self._set_numbers(host_dispersal=FRACTION, parasitoid_dispersal=FRACTION)
        one_of("edge", self.edge, EDGES)

    def _map(self, seed: Seed) -> Map:
        cells = self.size**2
        local = self.growth, self.search, self.conversion
        spatial = self.host_dispersal, self.parasitoid_dispersal, self.size, EDGES.index(self.edge)
        slope = (2 * np.arange(self.size) + 1) / self.size
        start = np.array(near_equilibrium(*local))[:, None, None] * np.meshgrid(slope, slope)
        start *= generator(seed).uniform(0.5, 1.5, start.shape)
        return Map(_step, np.array([*local, *spatial]), start.ravel(), _names(cells, cells))

    def as_map(self) -> Map:
        """Return one generation as a map of the hosts, then the parasitoids, row by row."""
        return self._map(seed=0)

    def run(
        self,
        generations: int = 1000,
        *,
        hosts: ArrayLike | None = None,
        parasitoids: ArrayLike | None = None,
        extinct_below: float = 0.0,
        keep: int = 1,
        seed: Seed = 0,
    ) -> Run:
        """Simulate until either species' total falls below ``extinct_below``.

        ``hosts`` and ``parasitoids`` are (size, size) grids, or totals. By default hosts rise
        from left to right and parasitoids from top to bottom, each from zero to twice the local
        equilibrium, which sets the regions out of step. ``seed`` scatters each cell by up to 50%,
        and decides nothing else. A lattice that starts nearly even booms and crashes as one.

        The result's parts are the last ``keep`` grids, of shape (keep, size, size).
        """
        system, shape = self._map(seed), (self.size, self.size)
        default_hosts, default_parasitoids = system.start.reshape(2, *shape)
        hosts = starting("hosts", hosts, default_hosts).ravel()
        parasitoids = starting("parasitoids", parasitoids, default_parasitoids).ravel()
        run = iterate(system, generations, hosts, parasitoids, extinct_below, keep=keep)
        return replace(
            run,
            host_parts=run.host_parts.reshape(-1, *shape),
            parasitoid_parts=run.parasitoid_parts.reshape(-1, *shape),
        )
