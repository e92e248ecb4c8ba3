"""The solved assemblage against its plain equations, its runs and a formula for equal species."""

import json
import math
import os
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import parasitoids as ps
from parasitoids.models.assemblage import _solving
from tests.reference.assemblage import generation


def random_model(seed):
    """A short hierarchy in which traits differ, but some species are alike and share terms."""
    rng = np.random.default_rng(seed)
    hierarchy = "".join(rng.choice(["G", "S"], rng.integers(1, 9)))
    m, n = hierarchy.count("G"), hierarchy.count("S")

    def some(count, low, high):
        return rng.choice(np.exp(rng.uniform(np.log(low), np.log(high), 2)), count).tolist()

    return ps.Assemblage(
        hierarchy,
        growth=rng.uniform(1.2, 10),
        search=some(m + n, 0.01, 1),
        max_attacks=some(m + n, 3, 40),
        k_generalist=some(m, 0.1, 10),
        k_specialist=some(n, 0.1, 3),
        generalist_max=some(m, 1e3, 1e6),
        generalist_scale=some(m, 1e2, 1e7),
        constitutive_refuge=rng.choice([0, 0, 0.05]),
    )


def plain_modulus(model, hosts, parasitoids):
    """The largest eigenvalue of the plain equations, by differences in the logarithms."""
    present = [i for i, kind in enumerate(model.hierarchy) if kind == "S" and parasitoids[i]]

    def step(logs):
        densities = np.array(parasitoids)
        densities[present] = np.exp(logs[1:])
        after, reared = generation(model, math.exp(logs[0]), densities)
        return np.log([after, *np.array(reared)[present]])

    logs = np.log([hosts, *parasitoids[present]])
    columns = [
        (step(logs + nudge) - step(logs - nudge)) / 2e-6 for nudge in 1e-6 * np.eye(len(logs))
    ]
    return abs(np.linalg.eigvals(np.transpose(columns))).max()


@pytest.mark.parametrize("seed", range(40))
def test_every_equilibrium_satisfies_the_plain_equations(seed):
    model = random_model(seed)
    refuges = [0, 0.5 / model.growth, 1 / model.growth, (1 + 1 / model.growth) / 2, 1]
    table = model.equilibria(refuges)
    assert (table.groupby("refuge").size().reindex(refuges) % 2 == 1).all()
    for row, parasitoids in zip(table.itertuples(), table.iloc[:, 5:].to_numpy(), strict=True):
        at = model.replace(refuge=row.refuge)
        hosts, reared = generation(at, row.hosts, parasitoids)
        np.testing.assert_allclose([hosts, *reared], [row.hosts, *parasitoids], rtol=1e-9)
        assert row.mortality == pytest.approx(sum(reared) / (hosts + sum(reared)), abs=1e-12)
        assert row.modulus == pytest.approx(plain_modulus(at, row.hosts, parasitoids), abs=1e-6)
        rare = np.where(parasitoids == 0, 1e-30, parasitoids)
        invaded = np.array(generation(at, row.hosts, rare)[1])
        assert (invaded[parasitoids == 0] < 1.000001e-30).all()


@pytest.mark.parametrize("seed", range(20))
def test_a_run_that_settles_ends_at_a_stable_root(seed):
    model, refuges = random_model(seed), np.linspace(0, 1, 11)
    runs = ps.sweep(model, refuge=refuges, hosts=[1e2, 1e7], generations=3000)
    table = model.equilibria(refuges)
    settled = runs.status.isin(["settled", "too few hosts"]).values
    assert settled.any()
    for i, j in np.argwhere(settled):
        stable = table.hosts[(table.refuge == refuges[i]) & table.stable]
        assert abs(stable / runs.hosts.values[i, j] - 1).min() < 1e-3  # slow runs lag


@pytest.mark.parametrize("hierarchy", ["", "G" * 50, "GS" * 15, "SG" * 15, "S" * 4])
def test_a_solved_sweep_has_the_variables_of_a_run(hierarchy):
    axes = {"k_specialist": [0.1, 0.25, 0.7], "refuge": [0.05, 0.3, 0.6, 0.9, 1]}
    model = ps.Assemblage(hierarchy)
    solved, run = ps.sweep(model, solve=True, **axes), ps.sweep(model, generations=5000, **axes)
    assert {name: solved[name].dims for name in solved} == {name: run[name].dims for name in run}
    for name in ("status", "richness", "specialist_richness", "richness_per_area"):
        assert solved[name].equals(run[name])
    for name in ("hosts", "pool", "mortality", "mean_hosts"):
        np.testing.assert_allclose(solved[name], run[name], rtol=1e-5)
    np.testing.assert_allclose(solved.parasitoids / run.pool, run.parasitoids / run.pool, atol=1e-5)
    specialists = solved.parasitoids.values[..., [i for i, k in enumerate(hierarchy) if k == "S"]]
    if "S" in hierarchy:
        np.testing.assert_allclose(np.exp(solved.log_specialists), specialists)


@pytest.mark.parametrize(
    ("hierarchy", "refuge", "hosts", "stable"),
    [
        ("GGG", 0, [8.632061, 1_942_944.3, 6_171_896.7], [True, False, True]),
        ("GGGG", 0, [5.653696], [True]),
        ("GSGS", 0.4, [4_223_727.7], [True]),
        ("SSS", 0.3, [2_987_483.3], [True]),
    ],
)
def test_values_from_an_independent_implementation(hierarchy, refuge, hosts, stable):
    table = ps.Assemblage(hierarchy, refuge=refuge).equilibria()
    assert table.hosts.tolist() == pytest.approx(hosts, rel=1e-7)
    assert table.stable.tolist() == stable


def test_the_start_chooses_among_roots():
    low, middle, high = ps.Assemblage("GGG").equilibria().hosts
    starts = [1e-200, 1, 100, middle * (1 - 1e-7), middle * (1 + 1e-7), 1e7, 1e150]
    solved = ps.sweep(ps.Assemblage("GGG"), hosts=starts, solve=True)
    assert solved.hosts.values == pytest.approx([low] * 4 + [high] * 3)
    assert solved.hosts.values == pytest.approx(ps.sweep(ps.Assemblage("GGG"), hosts=starts).hosts)


def test_a_run_chooses_where_it_swings_past_a_root():
    model = ps.Assemblage("SG", growth=10, refuge=0.02)
    stable = model.equilibria().query("stable").hosts
    assert stable.round().tolist() == [245, 5_753_948]
    solved = ps.sweep(model, hosts=1e4, solve=True)
    assert solved.status == "settled"
    assert solved.hosts.item() == pytest.approx(model.run(hosts=1e4).hosts)


def test_solving_agrees_with_every_run_that_settles():
    axes = {"refuge": np.linspace(0, 0.3, 31), "hosts": [10, 1e4, 1e7]}
    several = 0
    for model in map(random_model, range(30)):
        solved, runs = (ps.sweep(model, solve=solve, **axes) for solve in (True, False))
        settled = (runs.status != "unsettled").values
        assert (solved.status == runs.status).values[settled].all()
        assert (abs(solved.hosts / runs.hosts - 1).values[settled] < 1e-3).all()
        several += (solved.hosts.max("initial_hosts") > 2 * solved.hosts.min("initial_hosts")).sum()
    assert several > 20


def refuge_of(exposed, m):
    """The refuge at which m of the paper's generalists have this E, by the quadratic in 1 − α."""
    escape = 1 / (1 + 0.1 * 2e5 * -math.expm1(-exposed / 1e6) / (1 + 0.1 * exposed / 20))
    return 1 - max(np.roots([5 * (1 - escape**m), -4, exposed * 4 / 5e7]).real)


@pytest.mark.parametrize(
    ("m", "count", "index", "exposed", "side"),
    [
        (2, 1, 0, (1e3, 1e6), -1),
        (3, 1, 0, (1e5, 4e6), -1),
        (4, 2, 0, (1e7, 2e7), +1),
        (4, 2, 1, (1e6, 6e6), -1),
    ],
)
def test_folds_and_the_roots_beside_them(m, count, index, exposed, side):
    """``side`` is the direction in the refuge in which the fold's two roots exist."""
    model = ps.Assemblage("G" * m)
    turn = minimize_scalar(lambda e: side * refuge_of(e, m), bounds=exposed, method="bounded")
    refuge = side * turn.fun
    hosts = turn.x / (5 * (1 - refuge))
    folds = model.folds()
    assert len(folds) == count
    assert folds.refuge[index] == pytest.approx(refuge, abs=1e-9)
    assert folds.hosts[index] == pytest.approx(hosts, rel=1e-4)
    for distance in (1e-3, 1e-6, 1e-9):
        inside, outside = refuge + side * distance, refuge - side * distance
        table = model.equilibria(inside)
        assert table.stable.tolist() == [True, False, True]
        assert len(model.equilibria(outside)) == 1
        ends = ps.sweep(model, refuge=inside, hosts=[1e-3, 1e7], solve=True).hosts.values
        assert ends == pytest.approx(table.hosts[[0, 2]], rel=1e-6)


def test_a_fold_made_by_a_specialist_just_below_the_capacity():
    # With η a little under F, it can live only on a host that is a little under Q.
    model = ps.Assemblage("S", growth=8, max_attacks=7.9, k_specialist=6, refuge=0.05)
    table = model.equilibria()
    assert table.hosts.tolist()[-1] == pytest.approx(1e7)
    assert len(table) == 3 and table.hosts[1] > 0.95e7 and not table.stable[1]
    folds = model.folds()
    assert len(folds) == 1
    assert [len(model.equilibria(folds.refuge[0] + step)) for step in (-1e-7, 1e-7)] == [3, 1]
    assert ps.Assemblage("G" * 50).folds().empty


def test_an_unstable_root_is_unsettled_and_has_no_richness():
    model = ps.Assemblage("S", refuge=0.01)
    solved = ps.sweep(model, k_specialist=[0.5, 3], solve=True)
    assert solved.status.values.tolist() == ["too few hosts", "unsettled"]
    assert np.isnan(solved.richness[1]) and np.isnan(solved.richness_per_area[1])
    assert np.isnan(solved.mean_hosts[1]) and solved.mean_hosts[0] == solved.hosts[0]
    assert solved.status.equals(ps.sweep(model, k_specialist=[0.5, 3]).status)
    assert solved.hosts[1] == pytest.approx(model.replace(k_specialist=3).equilibria().hosts[0])


def test_the_critical_refuge_has_a_root_that_no_run_reaches():
    model = ps.Assemblage(refuge=0.2)
    solved = ps.sweep(model, solve=True)
    assert solved.status == "too few hosts" and model.run().status == "unsettled"
    hosts = solved.hosts.item()
    assert generation(model, 0.9 * hosts, [0] * 50)[0] > 0.9 * hosts
    assert generation(model, 1.1 * hosts, [0] * 50)[0] < 1.1 * hosts


@pytest.mark.parametrize("k", [0.1, 0.5, 0.9, 0.999, 1])
def test_a_long_tail_of_rare_specialists_is_not_called_unstable(k):
    table = ps.Assemblage("S" * 200, k_specialist=k).equilibria([0.3, 0.6, 0.9])
    assert table.stable.tolist() == [True] * 3


def test_what_starts_at_zero_stays_there():
    model = ps.Assemblage("SS", refuge=0.5)
    solved = ps.sweep(model, hosts=[0, 1e7], specialists=[[0, 10]], solve=True).squeeze()
    assert solved.status.values.tolist() == ["extinct", "settled"]
    assert (solved.hosts[0], solved.mortality[0], solved.richness[0]) == (0, 0, 0)
    run = model.run(specialists=[0, 10])
    assert solved.parasitoids[1].values == pytest.approx(run.parasitoids, rel=1e-9, abs=0)
    assert ps.sweep(ps.Assemblage("G" * 50, generalist_max=1e60), solve=True).status == "extinct"


def test_python_and_machine_code_and_threads_agree(monkeypatch):
    model, refuges = random_model(5), np.linspace(0, 1, 300)
    monkeypatch.setattr(_solving, "_PYTHON_ALLOWANCE", 0)
    one, two = (ps.sweep(model, refuge=refuges, solve=True, threads=n) for n in (1, 2))
    assert one.identical(two)
    monkeypatch.setattr(_solving, "_PYTHON_ALLOWANCE", math.inf)
    monkeypatch.setattr(_solving, "_SMALL_JOB", math.inf)
    monkeypatch.setattr(_solving, "_MOST_ENTRIES", 50)
    assert one.identical(ps.sweep(model, refuge=refuges, solve=True))


def test_a_few_points_compile_nothing(tmp_path):
    program = "import parasitoids as ps; ps.sweep(ps.Assemblage(), refuge=[0.1, 0.5], solve=True)"
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", program], env=settings, check=True)
    assert not list(tmp_path.rglob("*.nbi"))


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(
    hierarchy=st.text("GS", max_size=6),
    refuge=st.floats(0, 1),
    growth=st.floats(1.001, 1e6),
    capacity=st.floats(1e-100, 1e150),
    search=st.floats(0, 1e12),
    max_attacks=st.floats(0, 100) | st.just(math.inf),
    k=st.floats(1e-100, 1e100) | st.just(math.inf),
    hosts=st.floats(0, 1e150),
)
def test_extreme_parameters_give_a_root_or_extinction(k, hosts, **parameters):
    model = ps.Assemblage(**parameters, k_generalist=k, k_specialist=k)
    with mock.patch.object(_solving, "_PYTHON_ALLOWANCE", math.inf):  # Python raises on overflow
        solved = ps.sweep(model, hosts=hosts, solve=True)
    assert np.isfinite(solved.parasitoids).all() and (solved.parasitoids >= 0).all()
    if solved.status != "extinct":
        adults = solved.parasitoids.values[: len(model.hierarchy)].tolist()
        assert generation(model, solved.hosts.item(), adults)[0] == pytest.approx(
            solved.hosts.item(), rel=1e-6
        )


def test_a_solved_sweep_records_how_it_was_made():
    solved, run = (ps.sweep(ps.Assemblage("G"), solve=solve) for solve in (True, False))
    solved, run = json.loads(solved.parameters), json.loads(run.parameters)
    assert solved["solve"] and "generations" not in solved
    assert "solve" not in run and run["generations"] == 1000


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (ps.Assemblage("S", k_rule=ps.k_rules.Linear()), {}, "constant k.*Linear"),
        (ps.Assemblage("S"), {"k_rule": [None, ps.k_rules.Lynch(0.3)]}, "constant k.*Lynch"),
        (ps.Assemblage(), {"growth": [2, 1]}, "growth must be above 1"),
        (ps.Assemblage(growth=1), {}, "growth must be above 1"),
        (ps.Assemblage(), {"generations": 50}, "leave out generations"),
        (ps.Assemblage(), {"solve": [True, False]}, "solve must be True or False"),
        (ps.NicholsonBailey(), {}, "cannot solve a NicholsonBailey"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(model, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ps.sweep(model, **{"solve": True} | options)


def test_equilibria_and_folds_refuse_the_same():
    changing = ps.Assemblage("S", k_rule=ps.k_rules.Linear())
    for method in (changing.equilibria, changing.folds):
        with pytest.raises(ValueError, match="constant k"):
            method()
    for refuge in ([], [[0.1]], 1.5):
        with pytest.raises(ValueError, match="refuge must be"):
            ps.Assemblage().equilibria(refuge)


def test_a_model_with_its_own_parameter_called_solve_can_still_sweep_it():
    def halfway(hosts, solve=1.0):
        return (hosts + solve) / 2

    grid = ps.sweep(ps.CustomModel(halfway, start={"hosts": 1.0}), solve=[2.0, 3.0])
    assert grid.hosts.values == pytest.approx([2, 3])
