"""Test the 1992 model as a predictor of hosts' richness, beside two simpler rivals.

Each host's parasitism stands in for its refuge. The *flat null* gives every host the mean richness.
The *sampling null* gives all hosts equally diverse enemies, so that more victims reveal more.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd
import scipy  # which loads its slow parts when they are first used
import xarray as xr
from numpy.typing import ArrayLike

from parasitoids.analysis.sweep import sweep
from parasitoids.field.refuges import expected_richness, implied_refuge
from parasitoids.models._checks import whole
from parasitoids.models.assemblage import Assemblage
from parasitoids.models.base import Floats

#: The fewest hosts, with both richness and parasitism, that make a test.
FEWEST_HOSTS = 5
#: The multiples of the model's h among which a fit chooses: from a quarter to sixteen times.
MULTIPLES = 2 ** np.linspace(-2, 4, 37)
_MOST_HOSTS, _RESAMPLES = 5000, 2000


def with_ceiling(model: Assemblage, multiple: float) -> Assemblage:
    """Return the model with its generalists' h multiplied."""
    ceiling, _ = model.generalist_limits
    return model.replace(generalist_max=multiple * np.asarray(ceiling))


@lru_cache(maxsize=2 * len(MULTIPLES))
def _curve(model: Assemblage, sample: int, kinds: str) -> tuple[xr.DataArray, xr.DataArray]:
    runs = sweep(model, refuge=np.linspace(0, 1, 401), sample=sample, solve=True)
    runs = runs.isel(refuge=(runs.status == "settled").values).sortby("mortality")
    counted = runs.isel(species=[kind in kinds for kind in model.hierarchy])
    return runs.mortality, expected_richness(counted, sample)


def rarefied_richness(
    model: Assemblage, parasitism: ArrayLike, sample: int = 1000, kinds: str = "GS"
) -> Floats:
    """Return the species expected in a random sample of hosts, at each level of parasitism.

    This interpolates, so it is quicker than `implied_refuge` when many models are tried. Beyond the
    highest parasitism that a model reaches, it stays at its last value. ``kinds`` is ``"G"`` to
    count the generalists alone, or ``"S"`` for the specialists.
    """
    return np.interp(np.asarray(parasitism, float), *_curve(model, sample, kinds))


def squared_misses(model: Assemblage, parasitism: Floats, seen: Floats, sample: int) -> Floats:
    """Return the square of each host's miss at each h, with shape (``MULTIPLES``, hosts)."""
    models = (with_ceiling(model, multiple) for multiple in MULTIPLES)
    return np.square([rarefied_richness(each, parasitism, sample) - seen for each in models])


def sampling_richness(diversity: ArrayLike, parasitism: Floats, sample: int = 1000) -> Floats:
    """Return θ ln(1 + n/θ): the species among n victims drawn from one log-series of species."""
    theta = np.asarray(diversity, float)
    return theta * np.log1p(sample * parasitism / theta)


def fit_sampling_null(parasitism: Floats, seen: Floats, sample: int = 1000) -> float:
    """Return the least-squares θ of `sampling_richness`."""

    def loss(log_diversity: float) -> float:
        return np.sum((sampling_richness(np.exp(log_diversity), parasitism, sample) - seen) ** 2)

    return float(np.exp(scipy.optimize.minimize_scalar(loss, bounds=(-8, 8), method="bounded").x))


def null_predictions(parasitism: Floats, seen: Floats, sample: int = 1000) -> dict[str, Floats]:
    """Predict each host by the flat null and the sampling null, fitted to the other hosts."""
    thetas = [
        fit_sampling_null(np.delete(parasitism, i), np.delete(seen, i), sample)
        for i in range(len(seen))
    ]
    return {
        "flat null": (seen.sum() - seen) / (len(seen) - 1),
        "sampling null": sampling_richness(thetas, parasitism, sample),
    }


def compare_errors(
    predictions: Mapping[str, Floats], seen: Floats, against: str, *, seed: int = 0
) -> pd.DataFrame:
    """Score several predictions of the same hosts.

    ``error`` is the root mean square in species, and ``bias`` the mean of predicted minus seen.
    ``low`` and ``high`` bound a 95% bootstrap interval, over hosts, for the predictor's error
    minus that of the predictor ``against``: below zero, it beats that one.
    """
    reference = list(predictions).index(against)
    misses, count = np.array(list(predictions.values())) - seen, len(seen)
    draws = np.random.default_rng(whole("seed", seed)).integers(count, size=(_RESAMPLES, count))
    resampled = np.sqrt([np.mean(miss[draws] ** 2, axis=1) for miss in misses])
    low, high = np.quantile(resampled - resampled[reference], [0.025, 0.975], axis=1)
    columns = {"error": np.sqrt(np.mean(misses**2, axis=1)), "bias": misses.mean(axis=1)}
    return pd.DataFrame({**columns, "low": low, "high": high}, index=list(predictions))


def score_hosts(
    hosts: pd.DataFrame, model: Assemblage, *, sample: int = 1000, seed: int = 0
) -> pd.DataFrame:
    """Score the model, with h as given and with h fitted, beside the two nulls.

    ``hosts`` has the columns ``richness`` and ``parasitism``. Every predictor is scored on the
    hosts that have both, and for which the model has an answer. Whatever is fitted is fitted
    without the host that it predicts. The columns are the number of ``hosts``, and those of
    `compare_errors` against the flat null.
    """
    hosts = hosts.dropna(subset=["richness", "parasitism"])
    implied = implied_refuge(hosts.parasitism.to_numpy(float), model, sample=sample)
    found = (implied.status == "found").to_numpy()
    count = whole("the number of hosts that can be tested", found.sum(), FEWEST_HOSTS, _MOST_HOSTS)
    rate, seen = hosts[["parasitism", "richness"]].to_numpy(float)[found].T

    losses = squared_misses(model, rate, seen, sample)
    best = MULTIPLES[(losses.sum(axis=1, keepdims=True) - losses).argmin(axis=0)]
    fitted = [
        rarefied_richness(with_ceiling(model, multiple), each, sample)
        for multiple, each in zip(best, rate, strict=True)
    ]
    predictions = {
        "model": implied.expected_richness.to_numpy()[found],
        "model, h fitted": np.array(fitted),
        **null_predictions(rate, seen, sample),
    }
    return compare_errors(predictions, seen, "flat null", seed=seed).assign(hosts=count)
