"""`fit_search`, against a plain implementation, and on designs that cannot fix a parameter."""

import math
import os
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize

from booktools.studies.search_experiments.simulation import Design, true_curve
from parasitoids import datasets
from parasitoids.field.cv2 import NotEstimableError
from parasitoids.field.search import SearchCurve, fit_search, read_trials
from parasitoids.field.tables import TableError

TRIALS = Design().sample(true_curve(0.5), seed=3)
FIT = fit_search(**TRIALS)


def exact(curve, hosts=(100, 400, 1600), parasitoids=(1, 3, 9)):
    """Return the expected counts of a curve, rounded."""
    n, p = (grid.ravel() for grid in np.meshgrid(hosts, parasitoids))
    return {"hosts": n, "parasitoids": p, "parasitised": (n * curve.parasitism(n, p)).round()}


def plain_log_likelihood(search, handling, k, correlation):
    n, p, t, y = TRIALS[["hosts", "parasitoids", "time", "parasitised"]].to_numpy().T
    escape = (1 + p * t / (1 / search + handling * n) / k) ** -k
    size = 1 / correlation - 1
    return stats.betabinom.logpmf(y, n, (1 - escape) * size, escape * size).sum()


def plain_maximum(**held):
    start = {"search": FIT.search, "handling": FIT.handling, "k": FIT.k, "correlation": 0.05}
    free = [name for name in start if name not in held]
    return -minimize(
        lambda logs: -plain_log_likelihood(**dict(zip(free, np.exp(logs), strict=True)), **held),
        np.log([start[name] for name in free]),
    ).fun


def test_the_estimates_maximise_the_beta_binomial_likelihood():
    at_fit = plain_log_likelihood(FIT.search, FIT.handling, FIT.k, FIT.correlation)
    assert FIT.log_likelihood == pytest.approx(at_fit, abs=1e-7)
    assert FIT.log_likelihood == pytest.approx(plain_maximum(), abs=1e-5)


@pytest.mark.parametrize("name", ["search", "handling", "k"])
def test_an_interval_ends_where_the_profile_has_fallen_by_students_t(name):
    misfit, p_value = FIT.comparison.loc["negative binomial", ["misfit", "misfit_p"]]
    drop = max(misfit, 1) * stats.t.ppf(0.975, 60 - 3) ** 2 / 2
    assert p_value > 0.05
    for limit in getattr(FIT, f"{name}_interval"):
        fall = FIT.log_likelihood - plain_maximum(**{name: limit})
        assert fall < drop if limit == math.inf else fall == pytest.approx(drop, abs=2e-3)


@pytest.mark.skipif(not os.environ.get("PARASITOIDS_DATA"), reason="needs the open data")
def test_binomial_counts_agree_with_an_independent_implementation():
    fit = fit_search(**datasets.search_trials("Edwards_1961_nm"), overdispersed=False)
    assert [fit.search, fit.handling, fit.k] == pytest.approx([0.03034, 4.781, 5.552], rel=3e-4)
    assert fit.log_likelihood == pytest.approx(-229.118, abs=1e-3)


@pytest.mark.parametrize(
    "name, curve",
    [
        ("negative binomial", SearchCurve(0.5, 0.005, k=0.7)),
        ("interference", SearchCurve(0.5, 0.005, interference=0.4)),
        ("refuge", SearchCurve(2.0, 0.002, refuge=0.3)),
        ("random search", SearchCurve(0.2, 0.005)),
    ],
)
def test_each_model_is_recovered_and_preferred(name, curve):
    fit = fit_search(**exact(curve))
    report = repr(fit)
    assert fit.best_model == name and f"Best model: {name}" in report
    assert vars(fit.curves[name]) == pytest.approx(vars(curve), rel=0.05)
    for parameter, row in fit.estimates().iterrows():
        assert row.estimate == getattr(fit.curves[name], parameter)
        assert row.low < getattr(curve, parameter) < row.high
        assert f"{row.estimate:.3g}" in report
    assert fit.search in (None, fit.curves["negative binomial"].search)
    assert fit.curve == fit.curves["negative binomial"]


def test_the_refuge_is_fitted_and_profiled_as_a_plain_likelihood_would_be():
    trials = Design().sample(SearchCurve(0.05, 1.0, refuge=0.4), seed=1)
    n, p, t, y = trials[["hosts", "parasitoids", "time", "parasitised"]].to_numpy().T
    fit = fit_search(**trials)

    def plain(search, handling, refuge, correlation):
        escape = refuge + (1 - refuge) * np.exp(-p * t / (1 / search + handling * n))
        size = 1 / correlation - 1
        return stats.betabinom.logpmf(y, n, (1 - escape) * size, escape * size).sum()

    def most(**held):
        start = {"search": 0.05, "handling": 1.0, "refuge": 0.4, "correlation": 0.05}
        free = [name for name in start if name not in held]
        return -minimize(
            lambda logs: -plain(**dict(zip(free, np.exp(logs), strict=True)), **held),
            np.log([start[name] for name in free]),
            bounds=[(-8, 3 if name in ("search", "handling") else -0.1) for name in free],
        ).fun

    model = fit.models["refuge"]
    drop = max(model.misfit[0], 1) * stats.t.ppf(0.975, 60 - 3) ** 2 / 2
    assert model.maximum == pytest.approx(most(), abs=1e-4)
    for name, row in fit.estimates("refuge").iterrows():
        for limit in (row.low, row.high):
            spare = drop - (model.maximum - most(**{name: limit}))
            assert spare > 0 if limit in (0, math.inf) else spare == pytest.approx(0, abs=2e-3)


def test_parasitism_at_its_ceiling_throughout_fixes_only_the_refuge():
    fit = fit_search([50, 200] * 3, [1, 1, 3, 3, 9, 9], [30, 120] * 3)
    table = fit.estimates("refuge")
    assert table.unfixed.tolist() == ["lost at the ceiling"] * 2 + [""]
    assert table.estimate["refuge"] == pytest.approx(0.4, abs=1e-4)
    assert (table.high["search"], table.low["handling"]) == (math.inf, 0)
    with pytest.raises(ValueError, match="model"):
        fit.estimates("gamma")


def test_the_unit_of_time_scales_only_search_and_handling():
    fit = fit_search(**TRIALS.assign(time=24 * 60))
    assert (fit.search * 60, fit.handling / 60, fit.k) == pytest.approx(
        (FIT.search, FIT.handling, FIT.k), rel=1e-4
    )


def test_limits_are_reported_as_such_and_never_as_numbers():
    fit = fit_search(**exact(SearchCurve(0.1, 0.005, interference=-0.2)))
    assert (fit.k, fit.unfixed["k"], fit.k_interval[1]) == (None, "at infinity", math.inf)
    assert fit.reading == "above 1" and "none: at infinity" in repr(fit)
    assert fit.to_model(2, 1, "negative binomial").k == math.inf
    with pytest.raises(NotEstimableError, match=r"m is -0\.2.*outside 0 to 1"):
        fit.to_model(2, 1)

    rising = fit_search([50, 200] * 3, [1, 1, 3, 3, 9, 9], [4, 24, 10, 56, 20, 100])
    assert (rising.handling, rising.unfixed) == (None, {"handling": "at zero"})
    assert rising.handling_interval[0] == 0 < rising.handling_interval[1] < math.inf

    sated = fit_search([50, 200] * 3, [1, 1, 3, 3, 9, 9], [10, 8, 21, 22, 36, 60])
    assert (sated.search, sated.unfixed) == (None, {"search": "at infinity"})
    assert 0 < sated.search_interval[0] < sated.search_interval[1] == math.inf
    with pytest.raises(NotEstimableError, match=r"search has no estimate \(at infinity"):
        sated.to_model(2, 1, "negative binomial")


def test_one_density_fixes_less():
    fit = fit_search(**TRIALS[TRIALS.parasitoids == 4])
    assert (fit.k, fit.k_interval, fit.interference, fit.reading) == (None,) * 3 + ("cannot tell",)
    assert "one parasitoid density only" in repr(fit)
    with pytest.raises(NotEstimableError, match="Vary the number of parasitoids"):
        fit.to_model(2, 24)
    assert fit.to_model(2, 24, "random search").search == 24 * fit.search
    trials = exact(SearchCurve(0.5, k=0.7), hosts=[1000], parasitoids=range(1, 9))
    fit = fit_search(**trials)
    assert (fit.search, fit.handling, fit.search_interval) == (None, None, None)
    assert fit.k == pytest.approx(0.7, rel=0.01)
    assert fit_search(**trials, fit_handling=False).search == pytest.approx(0.5, rel=0.01)


def test_no_k_is_read_where_more_parasitoids_parasitise_fewer_hosts():
    fit = fit_search(**exact(SearchCurve(0.5, 0.005, interference=1.5)))
    assert (fit.k, fit.search, fit.reading) == (None, None, "cannot tell")
    assert any("k has no meaning" in caution for caution in fit.cautions)


def test_means_give_nearly_the_fit_of_their_trials():
    trials, means = (Design(replicates=10, means=m).sample(true_curve(0.5), 0) for m in (0, 1))
    whole, short = fit_search(**trials), fit_search(**means)
    assert short.k_interval == pytest.approx(whole.k_interval, rel=0.1)
    assert short.correlation == pytest.approx(whole.correlation, rel=0.3)
    assert fit_search(**means.assign(se=0)).correlation == 0
    assert "row 1 (index 0) is larger" in fit_search(**means.assign(se=2.01)).cautions[-1]


def test_treatments_that_stray_widen_the_interval():
    trials = Design(replicates=10, correlation=0, shared=0.03).sample(true_curve(0.5), 0)
    fit, binomial = fit_search(**trials), fit_search(**trials, overdispersed=False)
    assert np.ptp(np.log(fit.k_interval)) > 2 * np.ptp(np.log(binomial.k_interval))
    assert "widened" in fit.cautions[0]


@pytest.mark.parametrize("name", list(FIT.curves))
def test_each_model_escapes_as_its_curve_does_over_the_searching_time(name):
    model, curve = FIT.to_model(growth=3, time=100, model=name), FIT.curves[name]
    assert model.growth == 3 and curve.handling > 0
    assert 1 - model.escape(7, 30) == pytest.approx(curve.parasitism(30, 7, 100))


def test_the_population_model_is_the_one_that_won():
    """Invented trials with a refuge of 40%. Hosts that treble outgrow it, though k is below 1."""
    fit = fit_search(**read_trials(Path(__file__).with_name("search_with_refuge.csv")))
    model = fit.to_model(growth=3, time=1)
    assert (model.refuge, model.k, model.interference) == (pytest.approx(0.4, abs=0.01), np.inf, 0)
    assert model.run().hosts[-1] > 1e50
    assert fit.to_model(growth=3, time=1, model="negative binomial").run().status == "settled"


@pytest.mark.parametrize(
    "column, value, message",
    [
        ("parasitised", 11, "11 parasitised is more than the 10 hosts"),
        ("parasitised", 0.4, "0.4 parasitised is not a whole number"),
        ("parasitised", np.nan, "parasitised is missing"),
        ("hosts", -1, "hosts cannot be -1"),
        ("parasitoids", 0, "hosts were parasitised by no parasitoid"),
        ("time", np.inf, "time cannot be inf"),
    ],
)
def test_impossible_counts_name_their_row(tmp_path, column, value, message):
    trials = TRIALS.astype(float)
    trials.loc[[2, 3], column] = value
    with pytest.raises(ValueError, match=rf"row 3 \(index 2\): {message}.*1 more"):
        fit_search(**trials)
    trials.to_csv(tmp_path / "trials.csv")
    with pytest.raises(TableError, match=r"trials\.csv: row 4"):
        read_trials(tmp_path / "trials.csv")


def test_masks_lengths_and_controls():
    with pytest.raises(ValueError, match=r"row 2 .*parasitised is missing"):
        fit_search(9, [1, 2, 3], np.ma.array([1, 2, 3], mask=[0, 1, 0]))
    with pytest.raises(ValueError, match="2 of parasitoids, 3 of parasitised"):
        fit_search(9, [1, 2], [1, 2, 3])
    with pytest.raises(ValueError, match="both se and replicates"):
        fit_search(9, [1, 2], [1, 2], se=[1, 1])
    fit = fit_search(**pd.concat([TRIALS, TRIALS[:2].assign(parasitoids=0, parasitised=0)]))
    assert fit.k == FIT.k and "2 rows with no hosts" in repr(fit)


@pytest.mark.parametrize(
    "trials, message",
    [
        (TRIALS[:3], "Too few trials"),
        (TRIALS.assign(parasitised=0), "No host"),
        (TRIALS.assign(parasitised=TRIALS.hosts), "Every host"),
        (TRIALS.iloc[[0, 20, 40, 19, 39]], "together"),
    ],
)
def test_trials_that_allow_no_fit(trials, message):
    with pytest.raises(NotEstimableError, match=message):
        fit_search(**trials)


def test_tables_of_trials_and_of_means(tmp_path):
    path = tmp_path / "trials.csv"
    path.write_text("n;Hosts offered;No. of wasps;mummies;Time (h)\n1;20;2;5;0,5\n")
    table = read_trials(path, parasitised="mummies")
    assert table.loc[2].to_dict() == {"hosts": 20, "parasitoids": 2, "parasitised": 5, "time": 0.5}
    path.write_text("Nprey,Npredator,Nconsumed.mean,Nconsumed.se,n\n20,2,5.5,0.7,6\n")
    assert read_trials(path).loc[2].tolist() == [20, 2, 5.5, 0.7, 6]


def test_a_fit_plots_its_treatments_and_survives_pickling():
    figure = FIT.plot()
    means = TRIALS.groupby(["hosts", "parasitoids"]).parasitised.mean()
    points = [line.get_ydata() for line in figure.axes[0].lines if line.get_marker() == "o"]
    assert sorted(np.concatenate(points)) == pytest.approx(sorted(means))
    for line, (name, curve) in zip(figure.axes[1].lines[1:], FIT.curves.items(), strict=True):
        assert line.get_label() == name.capitalize()
        assert line.get_ydata()[0] == pytest.approx(curve.efficiency(800**0.5, 1, 24))
    plt.close(figure)
    assert pickle.loads(pickle.dumps(FIT)).k_interval == FIT.k_interval
