"""The protocol of Hochberg et al. (1996, section 7), and ensembles of invasions by the wasp."""

import itertools
import math
import zlib
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from parasitoids.analysis.grids import Axis, axis_values, provenance
from parasitoids.models._checks import one_of, whole
from parasitoids.models._threads import in_chunks
from parasitoids.models.base import Floats
from parasitoids.models.butterfly import ButterflySite, Fate, SiteRun, SiteState, Wasp
from parasitoids.models.butterfly._draws import stream
from parasitoids.models.butterfly.site import (
    ANT_GENERATIONS,
    BUTTERFLY_GENERATIONS,
    MAX_GENERATIONS,
)
from parasitoids.models.butterfly.state import CELLS

WASP_GENERATIONS = 200
CANDIDATES = 20
FOUNDING_WASPS = 20
#: Means and variation are taken over this many final generations.
WINDOW = 50
MAX_RUNS = 1_000_000
#: The families of random streams.
_CANDIDATES, _INVASIONS = range(2)

#: What usually happens at a setting. The first and the last are the paper's regions i and ii.
FAILS, PERSISTS, CRASHES = "fails to establish", "persists", "crashes"

#: What ``ensemble`` keeps of each run: a mean, and under ``name_sd`` a standard deviation.
_SERIES = (
    *("butterflies", "wasps", "parasitism", "host_nests", "other_nests"),
    *("parasitism_cv", "entries_cv", "encounters_cv"),
)


def _key(wasp: Wasp | None) -> int:
    """Return a number that stands for a wasp's behaviour, and so gives her streams of her own."""
    behaviour = tuple(wasp._parameters().values()) if isinstance(wasp, Wasp) else None
    return zlib.crc32(repr(behaviour).encode())


@dataclass(frozen=True, eq=False, repr=False)
class Baseline:
    """The wasp-free simulations of a site, and the one from which every invasion starts."""

    site: ButterflySite
    seed: int
    #: Each candidate's 50 generations of ants alone.
    ant_runs: tuple[SiteRun, ...]
    #: The next 150, after one butterfly arrived, for the candidates in which she founded a line.
    runs: tuple[SiteRun, ...]
    #: The chosen candidate at the start of generation 201.
    state: SiteState

    @property
    def adults(self) -> float:
        """Mean butterflies in the last 50 generations, averaged over ``runs``."""
        return float(np.mean([run.butterflies[-WINDOW:] for run in self.runs]))

    @property
    def cv(self) -> float:
        """The CV of butterflies over the last 50 generations, averaged over ``runs``."""
        counts = np.array([run.butterflies[-WINDOW:] for run in self.runs])
        return float(np.mean(counts.std(axis=1, ddof=1) / counts.mean(axis=1)))

    def invade(
        self, wasp: Wasp | None, replicate: int = 0, generations: int = WASP_GENERATIONS
    ) -> SiteRun:
        """Release 20 female wasps (or none) and return the run.

        It is the run that ``ensemble`` summarises for the same wasp and replicate.
        """
        rng = stream(self.seed, _INVASIONS, _key(wasp), whole("replicate", replicate))
        return self.site.run(self.state, generations, seed=rng, wasp=wasp, wasps=FOUNDING_WASPS)

    def __repr__(self) -> str:
        return (
            f"Baseline({self.adults:.0f} butterflies with a CV of {self.cv:.1%}, "
            f"established at {len(self.runs)} of {len(self.ant_runs)} sites)"
        )


def baseline(
    site: ButterflySite, *, seed: int, candidates: int = CANDIDATES, threads: int | None = None
) -> Baseline:
    """Simulate sites without the wasp, and choose the one with the most typical gentian count.

    Each has 50 generations of ants alone, and 150 more after one female butterfly arrives. Sites
    where her line dies out are passed over; if that is all of them, ``ValueError`` says so.
    """
    if not isinstance(site, ButterflySite):
        raise TypeError(f"site must be a ButterflySite; got {site!r}")
    seed, candidates = whole("seed", seed), whole("candidates", candidates, 1, 2000)

    def simulate(candidate: int, _stop: int) -> tuple[SiteRun, SiteRun]:
        rng = stream(seed, _CANDIDATES, candidate)
        ants = site.run(site.populate(seed=rng), ANT_GENERATIONS, seed=rng)
        return ants, site.run(ants.state, BUTTERFLY_GENERATIONS, seed=rng, butterflies=1)

    pairs = in_chunks(simulate, candidates, threads=threads, label="sites")
    runs = tuple(run for _, run in pairs if run.butterflies[-1] > 0)
    if not runs:
        raise ValueError(
            f"the butterfly died out at all {candidates} candidate sites, so there is no baseline; "
            "give it more eggs, gentians or workers"
        )
    expected = site.gentian_density * CELLS
    chosen = min(runs, key=lambda run: abs(run.state.gentians.sum() - expected))
    return Baseline(site, seed, tuple(ants for ants, _ in pairs), runs, chosen.state)


def _summary(run: SiteRun) -> tuple[Floats, Floats]:
    """Return the mean and standard deviation of each series, leaving out undefined CVs."""
    values = np.array([getattr(run, name)[-WINDOW:] for name in _SERIES])
    known = ~np.isnan(values)
    counts = known.sum(axis=1)
    with np.errstate(invalid="ignore"):
        means = np.where(known, values, 0).sum(axis=1) / counts
        squares = np.where(known, (values - means[:, None]) ** 2, 0).sum(axis=1)
        return means, np.sqrt(squares / np.maximum(counts - 1, 0))


def ensemble(
    start: Baseline,
    wasp: Wasp,
    *,
    replicates: int,
    generations: int = WASP_GENERATIONS,
    stop_early: bool = True,
    threads: int | None = None,
    **axes: Axis,
) -> xr.Dataset:
    """Release 20 female wasps on the baseline, many times, over a grid of their behaviour.

    Each keyword in ``axes`` names a parameter of ``wasp`` and lists its values. Every run has
    its own random stream, fixed by the baseline's seed, the wasp and the replicate, so it does
    not depend on the threads or on the rest of the grid.

    Returns
    -------
    xarray.Dataset
        Over the axes and ``replicate``: ``fate`` (see ``Fate``); the booleans ``persists`` and
        ``crashes`` (the paper's region ii); and the mean and standard deviation (``_sd``), over
        the last 50 generations, of ``butterflies``, ``wasps``, ``parasitism``, ``host_nests``,
        ``other_nests`` and the three CVs of ``SiteRun``. With ``stop_early``, a run ends once
        its fate is known, and those statistics are NaN unless it persists. Its attributes
        record the seed and the parameters of the site and of the wasp.
    """
    if not isinstance(start, Baseline) or not isinstance(wasp, Wasp):
        raise TypeError(f"ensemble needs a Baseline and a Wasp; got {start!r} and {wasp!r}")
    replicates = whole("replicates", replicates, 1)
    generations = whole("generations", generations, 1, MAX_GENERATIONS)
    for name in axes:
        one_of("a parameter of Wasp", name, Wasp.parameter_names())
    coords = {name: axis_values(name, values) for name, values in axes.items()}
    shape = (*map(len, coords.values()), replicates)
    if (total := math.prod(shape)) > MAX_RUNS:
        raise ValueError(f"that ensemble has {total:,} runs; the limit is {MAX_RUNS:,}")
    points = itertools.product(*coords.values())
    wasps = [wasp.replace(**dict(zip(coords, point, strict=True))) for point in points]
    keys, rules = [_key(each) for each in wasps], [each._rules() for each in wasps]
    simulator = start.site._simulator(start.state)
    fates = np.empty(total, f"U{max(map(len, Fate))}")
    means, deviations = np.full((2, total, len(_SERIES)), np.nan)

    def work(first: int, stop: int) -> None:
        for index in range(first, stop):
            point, replicate = divmod(index, replicates)
            rng = stream(start.seed, _INVASIONS, keys[point], replicate)
            run = simulator.run(rng, generations, rules[point], 0, FOUNDING_WASPS, bool(stop_early))
            fates[index] = run.fate
            if run.fate == Fate.PERSISTS or not stop_early:
                means[index], deviations[index] = _summary(run)

    chunk = max(WASP_GENERATIONS // generations, 1)
    in_chunks(work, total, chunk=chunk, threads=threads, label="invasions")

    crashes = np.isin(fates, [Fate.WASP_CRASHED, Fate.BOTH_EXTINCT])
    columns = {"fate": fates, "persists": fates == Fate.PERSISTS, "crashes": crashes}
    for column, name in enumerate(_SERIES):
        columns[name], columns[f"{name}_sd"] = means[:, column], deviations[:, column]
    dims = (*coords, "replicate")
    record = provenance(start.site, coords, wasp._parameters())
    return xr.Dataset(
        {name: (dims, values.reshape(shape)) for name, values in columns.items()},
        coords={**coords, "replicate": np.arange(replicates)},
        attrs={"seed": start.seed, "generations": generations, **record},
    )


def by_setting(runs: xr.Dataset) -> pd.DataFrame:
    """Sum up the replicates of an `ensemble`, in a row for each setting of the wasp.

    Returns
    -------
    pandas.DataFrame
        A column for each axis of the ensemble; ``persist_pct``, the percentage of runs in which
        both species persist; ``outcome``, which is ``"persists"`` if most do, and otherwise the
        commoner of ``"fails to establish"`` and ``"crashes"``; and each statistic of the ensemble,
        averaged over the runs that persist. Those are NaN unless most do.
    """
    persists, crashes = runs.persists.sum("replicate"), runs.crashes.sum("replicate")
    fails = runs.replicate.size - persists - crashes
    lasts = persists > fails + crashes
    outcome = xr.where(lasts, PERSISTS, xr.where(crashes > fails, CRASHES, FAILS))
    kept = runs.drop_vars(["fate", "persists", "crashes"]).where(runs.persists & lasts)
    columns = {"persist_pct": 100 * persists / runs.replicate.size, "outcome": outcome}
    table = xr.Dataset(columns).merge(kept.mean("replicate"))
    if not persists.dims:
        return table.expand_dims("setting").to_dataframe().reset_index(drop=True)
    return table.to_dataframe(persists.dims).reset_index()
