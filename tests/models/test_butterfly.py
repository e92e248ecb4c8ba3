"""Whole runs of the butterfly model: bookkeeping, the protocol, seeds and bad input."""

import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from parasitoids import ButterflySite, Wasp
from parasitoids.models.butterfly import CUES, NEST_SEARCHES
from parasitoids.models.butterfly.state import HOST_ANT, OTHER_ANT, VACANT
from parasitoids.papers.hochberg1996.protocol import baseline, ensemble
from tests.reference import butterfly as reference

SITE = ButterflySite()


@pytest.fixture(scope="module")
def start():
    return baseline(SITE, seed=1)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    site=st.builds(
        ButterflySite,
        gentian_density=st.floats(0, 5),
        gentian_clumping=st.floats(0.01, 50),
        eggs=st.floats(0, 1e4),
        buds=st.integers(1, 30),
        nest_survival=st.floats(0, 1),
        nest_size=st.floats(1, 1e4),
        productivity=st.floats(0.51, 100),
        niche_width=st.floats(1, 40),
        vernal_share=st.floats(0.5, 1),
    ),
    wasp=st.builds(
        Wasp,
        searches=st.integers(0, 100),
        attacks=st.integers(1, 10),
        cue=st.sampled_from(CUES),
        nest_search=st.sampled_from(NEST_SEARCHES),
    ),
    generations=st.integers(1, 12),
)
def test_the_books_balance(site, wasp, generations):
    first = site.populate(seed=generations)
    run = site.run(first, generations, seed=2, butterflies=50, wasp=wasp)
    state = run.state
    buds = np.bincount(np.repeat(range(900), state.gentians), state.tillers * site.buds, 900)
    assert (state.parasitised >= 0).all() and (state.parasitised <= state.caterpillars).all()
    assert (state.caterpillars <= np.minimum(buds, state.host_workers / 50)).all()
    assert ((state.workers > 0) == (state.ants != VACANT)).all()
    assert np.isfinite(state.workers).all() and (state.eaten >= 0).all()
    assert run.wasps[-1] == state.parasitised.sum()
    assert run.butterflies[-1] + run.wasps[-1] == state.caterpillars.sum()
    assert run.host_nests[-1] == (state.ants == HOST_ANT).sum()
    assert run.other_nests[-1] == (state.ants == OTHER_ANT).sum()
    assert run.host_workers[-1] + run.other_workers[-1] == pytest.approx(state.workers.sum())
    for adults in (run.butterflies, run.wasps):
        assert not adults[1:][adults[:-1] == 0].any()  # the extinct stay extinct
    np.testing.assert_array_equal(state.gentians, first.gentians)
    assert not first.caterpillars.any()  # the starting state is untouched


@pytest.mark.parametrize(
    "wasp", [None, Wasp(searches=16), Wasp(searches=8, attacks=5, min_workers=375)]
)
def test_runs_match_the_plain_reference(start, wasp):
    rng, ours, theirs = np.random.default_rng(1), [], []
    for replicate in range(40):
        run = start.invade(wasp, replicate, 12)
        ours.append(np.column_stack([run.butterflies, run.wasps, run.host_nests, run.host_workers]))
        theirs.append(reference.run(rng, SITE, start.state, wasp, 12))
    columns = [0, 2, 3] if wasp is None else [0, 1, 2, 3]
    ours, theirs = (np.array(x)[:, [2, 11]][..., columns] for x in (ours, theirs))
    assert stats.ttest_ind(ours, theirs).pvalue.min() > 1e-3


def test_a_run_can_be_continued(start):
    whole = SITE.run(start.state, 20, seed=np.random.Generator(np.random.SFC64(3)), wasp=Wasp())
    rng = np.random.Generator(np.random.SFC64(3))
    first = SITE.run(start.state, 8, seed=rng, wasp=Wasp())
    second = SITE.run(first.state, 12, seed=rng, wasp=Wasp(), wasps=0)
    np.testing.assert_array_equal(whole.wasps, [*first.wasps, *second.wasps])


def test_the_baseline_follows_the_protocol(start):
    assert [run.butterflies.tolist() for run in start.ant_runs] == [[0] * 50] * 20
    assert {run.butterflies.size for run in start.runs} == {150}
    assert not any(run.wasps.any() for run in start.runs)
    distances = [abs(run.state.gentians.sum() - 1350) for run in start.runs]
    assert abs(start.state.gentians.sum() - 1350) == min(distances)


def test_twenty_females_are_released(start):
    sure_thing = Wasp(searches=1, cue="caterpillar")
    assert max(start.invade(sure_thing, n, 1).wasps[0] for n in range(20)) == 20


def test_threads_and_the_rest_of_the_grid_change_nothing(start):
    options = {"replicates": 5, "generations": 60, "searches": [4, 16, 40]}
    one, two = (
        ensemble(baseline(SITE, seed=1, threads=n), Wasp(), threads=n, **options) for n in (1, 2)
    )
    assert one.identical(two)
    alone = start.invade(Wasp(searches=16), 3, 60)
    row = one.sel(searches=16, replicate=3)
    assert row.wasps == pytest.approx(alone.wasps[-50:].mean())
    assert row.parasitism_cv_sd == pytest.approx(alone.parasitism_cv[-50:].std(ddof=1))
    assert np.unique(one.wasps.sel(searches=16)).size == 5
    assert not one.equals(ensemble(baseline(SITE, seed=2), Wasp(), **options))


def test_an_ensemble_can_be_saved_and_says_what_made_it(start, tmp_path):
    runs = ensemble(start, Wasp(attacks=2), replicates=2, generations=5, cue=["none", "gentian"])
    runs.to_netcdf(tmp_path / "runs.nc")
    back = xr.load_dataset(tmp_path / "runs.nc")
    assert back.equals(runs)
    parameters = json.loads(back.attrs["parameters"])
    assert (parameters["nest_size"], parameters["attacks"], back.attrs["seed"]) == (721, 2, 1)
    assert "cue" not in parameters


def test_a_seed_gives_the_same_run_on_every_machine(start):
    run = start.invade(Wasp(searches=16))
    assert (run.butterflies.sum(), run.wasps.sum()) == (64929, 57691)


def test_fates(start):
    assert start.invade(Wasp(searches=1)).fate == "not established"
    assert start.invade(Wasp(searches=16)).fate == "persists"
    runs = [start.invade(Wasp(searches=10, attacks=5), n, 60) for n in range(30)]
    assert {run.fate for run in runs} == {"wasp crashed", "both extinct"}
    for run in runs:
        assert (run.fate == "both extinct") == (run.butterflies[-1] == 0)


def test_stopping_early_keeps_every_fate(start):
    grid = {"replicates": 6, "searches": [2, 8, 16, 50], "attacks": [1, 5]}
    quick, full = (ensemble(start, Wasp(), stop_early=stop, **grid) for stop in (True, False))
    assert quick.fate.equals(full.fate)
    assert quick.butterflies.equals(full.butterflies.where(full.persists))
    assert quick.crashes.any() and not full.butterflies.isnull().any()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Wasp(searches=101), r"ζ = 101\) cannot exceed inspections \(τ = 100"),
        (lambda: Wasp(attacks=0), "attacks must be a whole number"),
        (lambda: Wasp(searches=2.5), "searches must be a whole number"),
        (lambda: Wasp(cue="gentians"), "Did you mean 'gentian'"),
        (lambda: Wasp(nest_search="smart"), "nest_search must be one of"),
        (lambda: Wasp(min_column=31), "min_column must be a whole number, from 0 to 30"),
        (lambda: Wasp(min_workers=np.nan), "min_workers must be in"),
        (lambda: ButterflySite(plant_survival=1.2), r"plant_survival must be in \[0, 1\]"),
        (lambda: ButterflySite(gentian_density=1e9), "gentian_density must be in"),
        (lambda: ButterflySite(productivity=0.4), "must exceed 1"),
        (lambda: ButterflySite(vernal_share=0.3), "cannot exceed vernal_share"),
        (lambda: SITE.populate(seed=-1), "seed must be a whole number"),
        (lambda: baseline(SITE.replace(eggs=1), seed=1, candidates=2), "died out at all 2"),
        (lambda: baseline(SITE.replace(gentian_density=0), seed=1, candidates=1), "died out"),
    ],
)
def test_bad_parameters_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replicates": 0}, "replicates must be"),
        ({"replicates": 10**9}, "the limit is 1,000,000"),
        ({"replicates": 1, "generations": 10**12}, "generations must be"),
        ({"replicates": 1, "serches": [1]}, "Did you mean 'searches'"),
        ({"replicates": 1, "searches": 5}, "must be a list"),
        ({"replicates": 1, "searches": [5, 500]}, "cannot exceed inspections"),
    ],
)
def test_bad_ensembles_are_refused(start, options, message):
    with pytest.raises(ValueError, match=message):
        ensemble(start, Wasp(), **options)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"workers": np.ones(5)}, r"state.workers must have shape \(900,\)"),
        ({"gentians": np.zeros(900)}, r"state.tillers must have shape \(0,\)"),
        ({"ants": np.full(900, 3)}, "state.ants must be in"),
        ({"ants": np.zeros(900)}, "must be zero where"),
        ({"caterpillars": np.full(900, 0.5)}, "whole numbers"),
        ({"parasitised": np.full(900, 1)}, "cannot exceed state.caterpillars"),
    ],
)
def test_an_impossible_state_is_refused(start, changes, message):
    with pytest.raises(ValueError, match=message):
        SITE.run(start.state._replace(**changes), seed=1)


def test_parasitism_is_the_share_of_all_caterpillars_that_yield_a_wasp():
    site = ButterflySite()
    run = site.run(site.populate(seed=0), 1, seed=0)
    run = replace(run, butterflies=np.array([30.0, 0, 8, 0]), wasps=np.array([10.0, 5, 0, 0]))
    assert run.parasitism.tolist() == [0.25, 1, 0, 0]
