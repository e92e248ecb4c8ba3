"""Every equilibrium of an assemblage along a range of refuges, and the folds where two meet."""

import math

import numpy as np
import pandas as pd

from parasitoids.models.assemblage._batch import Batch
from parasitoids.models.assemblage._solving import all_roots, check_solvable, moduli, states_at
from parasitoids.models.assemblage.outcome import species_names
from parasitoids.models.base import Floats

#: Folds are sought between this many refuges, and then narrowed to ``_FOLD_PRECISION``.
_FOLD_GRID = 2001
_FOLD_PRECISION = 1e-10


def equilibria(batch: Batch, refuges: Floats) -> pd.DataFrame:
    """Return the table of `Assemblage.equilibria`."""
    check_solvable(batch, batch.values["growth"])
    points = batch.points(1, refuge=refuges)
    rising = all_roots(batch, points)[:, ::-1]
    owners, roots = np.nonzero(~np.isnan(rising))[0], rising[~np.isnan(rising)]
    states = states_at(batch, points[owners], roots)
    modulus = moduli(batch, points[owners], roots)
    columns = {
        "refuge": refuges[owners],
        "hosts": states.results["hosts"],
        "mortality": states.results["mortality"],
        "stable": modulus < 1,
        "modulus": modulus,
    }
    species = zip(species_names(batch.hierarchy), states.parasitoids.T, strict=True)
    return pd.DataFrame(columns | dict(species))


def folds(batch: Batch) -> pd.DataFrame:
    """Return the table of `Assemblage.folds`, by bisection on the number of pairs of roots."""
    check_solvable(batch, batch.values["growth"])

    def roots_at(refuge: float) -> Floats:
        (roots,) = all_roots(batch, batch.points(1, refuge=np.array([refuge])))
        return np.sort(roots[~np.isnan(roots)])

    def between(low: float, high: float, below: Floats, above: Floats) -> list[tuple[float, float]]:
        if len(below) // 2 == len(above) // 2:
            return []
        middle = (low + high) / 2
        if high - low > _FOLD_PRECISION:
            roots = roots_at(middle)
            return between(low, middle, below, roots) + between(middle, high, roots, above)
        roots = max(below, above, key=len)
        pair = np.diff(roots).argmin()
        return [(middle, math.exp(roots[pair : pair + 2].mean()))]

    grid = np.linspace(0, 1, _FOLD_GRID)
    pairs = (~np.isnan(all_roots(batch, batch.points(1, refuge=grid)))).sum(axis=1) // 2
    rows = []
    for i in np.flatnonzero(np.diff(pairs)):
        rows += between(grid[i], grid[i + 1], roots_at(grid[i]), roots_at(grid[i + 1]))
    return pd.DataFrame(rows, columns=["refuge", "hosts"], dtype=float)
