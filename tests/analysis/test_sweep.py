"""The sweep: its layout, its agreement with single runs, its shortcuts and its limits."""

import os
import signal
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import parasitoids as ps
from tests.models.test_assemblage_roots import random_model

REFUGES = np.linspace(0, 1, 21)


@pytest.mark.parametrize(
    "rule", [None, ps.k_rules.Lynch(-0.3), ps.k_rules.Linear(timing="current")]
)
def test_every_point_is_exactly_its_single_run(rule):
    model = ps.Assemblage("SGSG", k_rule=rule)
    grid = ps.sweep(model, refuge=REFUGES, k_specialist=[0.2, 0.7, 2, 9], generations=203, hosts=50)
    assert set(grid.status.values.flat) >= {"settled", "unsettled"}
    for (i, j), status in np.ndenumerate(grid.status.values):
        point = grid.isel(refuge=i, k_specialist=j)
        variant = model.replace(refuge=REFUGES[i], k_specialist=point.k_specialist.item())
        single = variant.run(203, hosts=50)
        assert (status, point.hosts.item()) == (single.status, single.hosts)
        assert point.parasitoids.values.tolist() == single.parasitoids.tolist()
        late = single.trajectory.hosts[102:].mean()
        assert point.mean_hosts.item() == pytest.approx(late, rel=1e-9)
        if status == "unsettled":
            assert np.isnan(point.richness) and np.isnan(point.richness_per_area)
        else:
            assert point.richness == single.richness()
            assert point.specialist_richness == single.richness(kind="specialists")
            assert point.richness_per_area == single.richness_per_area()


@pytest.mark.parametrize("rule", [None, ps.k_rules.Lynch(-0.3), ps.k_rules.Linear()])
def test_a_point_inherits_nothing_from_the_last_one_in_its_chunk(rule):
    model = ps.Assemblage("SGSG", k_rule=rule)
    refuges, ks = np.linspace(0, 1, 9), np.geomspace(0.2, 9, 12)
    together = ps.sweep(model, k_specialist=ks, refuge=refuges, threads=1)
    for i, k in enumerate(ks):
        row = ps.sweep(model, k_specialist=k, refuge=refuges)
        assert together.isel(k_specialist=i, drop=True).equals(row)


def test_threads_do_not_change_the_result():
    axes = {"refuge": np.linspace(0, 1, 200), "k_specialist": [0.1, 0.9, 5]}
    one, two = (ps.sweep(ps.Assemblage("SG" * 5), threads=n, **axes) for n in (1, 2))
    assert one.identical(two)


@pytest.mark.parametrize("rule", [None, ps.k_rules.Lynch(0.3), ps.k_rules.Capped()])
def test_shortcuts_change_no_answer(rule):
    for model in [*map(random_model, range(20)), ps.Assemblage(), ps.Assemblage("GGG")]:
        if rule and "S" not in model.hierarchy:
            continue
        grid = ps.sweep(model, k_rule=rule, shortcuts=[True, False], refuge=REFUGES, hosts=1e5)
        quick, full = grid.isel(shortcuts=0), grid.isel(shortcuts=1)
        assert (quick.status == full.status).all()
        for name in ("hosts", "mortality", "richness", "mean_hosts"):
            np.testing.assert_allclose(quick[name], full[name], rtol=5e-9, atol=1e-10)
        np.testing.assert_allclose(quick.parasitoids, full.parasitoids, rtol=1e-6, atol=1e-300)


@pytest.mark.parametrize("generations", [500, 501, 997, 1000])
def test_a_shortcut_carries_a_fading_specialist_to_exactly_the_last_generation(generations):
    model = ps.Assemblage("SS", refuge=0.5, k_specialist=20, max_attacks=[20, 3])
    quick, full, earlier = (
        model.run(count, shortcuts=shortcuts).log_specialists[1]
        for count, shortcuts in [
            (generations, True),
            (generations, False),
            (generations - 1, False),
        ]
    )
    assert earlier - full > 1  # one generation more or less would show
    assert quick == pytest.approx(full, abs=1e-6)
    far = model.run(generations + 10**7).log_specialists[1]
    assert far == pytest.approx(full - 10**7 * (earlier - full), abs=0.01)


@pytest.mark.parametrize(("change", "status"), [(0.9e-6, "settled"), (1.1e-6, "unsettled")])
def test_a_run_has_settled_if_nothing_changes_by_a_millionth(change, status):
    # From just off its capacity, a lone host with F = 2 closes half of the gap in a generation.
    for direction in (-1, 1):
        hosts = 1e7 * (1 + 2 * direction * change)
        assert ps.Assemblage("", growth=2).run(1, hosts).status == status
    # At the capacity, a rare specialist with a huge search multiplies by η/F.
    invaded = ps.Assemblage("S", search=1e12, max_attacks=5 * (1 + change))
    assert invaded.run(1, specialists=1e-50).status == status


def test_any_argument_can_be_an_axis_and_the_order_is_kept():
    grid = ps.sweep(
        ps.Assemblage(),
        refuge=[0.3, 0.6],
        hierarchy=["GG", "SGS"],
        capacity=(1e5, 1e6),
        hosts=range(1, 3),
        generations=[5, 50],
        growth=3,
    )
    assert grid.hosts.dims == ("refuge", "hierarchy", "capacity", "initial_hosts", "generations")
    point = grid.sel(refuge=0.6, hierarchy="GG", capacity=1e5, initial_hosts=2, generations=5)
    single = ps.Assemblage("GG", refuge=0.6, capacity=1e5, growth=3).run(5, hosts=2)
    assert point.parasitoids.values.tolist() == [*single.parasitoids, 0]


def test_traits_per_species_can_be_swept_or_replaced():
    model = ps.Assemblage("SS", refuge=0.5, k_specialist=[0.1, 0.9])
    lists = ps.sweep(model, k_specialist=[[0.1, 0.9], [0.3, 0.3]])
    assert lists.hosts[0] == model.run().hosts
    assert lists.hosts[1] == ps.sweep(model, k_specialist=[0.3]).hosts[0] != lists.hosts[0]


def test_other_models_are_swept_too():
    grid = ps.sweep(ps.NicholsonBailey(growth=2, search=0.068), k=[0.6, 5], generations=2000)
    assert grid.status[0] == "settled" != grid.status[1]
    assert grid.hosts[0] == pytest.approx(38.3789, abs=1e-4)


def test_the_progress_bar_can_be_forced(capsys):
    for progress in (True, False):
        ps.sweep(ps.Assemblage(), refuge=REFUGES, progress=progress)
        assert ("sweep" in capsys.readouterr().err) == progress


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"refuges": [0.1]}, "Did you mean 'refuge'"),
        ({"refuge": [0.1, 1.5]}, r"refuge must be in \[0, 1\]; got 1.5"),
        ({"search": [0.1, float("nan")]}, "search must be in"),
        ({"refuge": []}, "refuge is empty"),
        ({"refuge": ["a"]}, "refuge must be numeric"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_axes_are_named(axes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ps.sweep(ps.Assemblage(), **axes)


@pytest.mark.parametrize("size", [10**12, 5 * 10**6])
def test_a_huge_sweep_is_refused_before_it_allocates(size):
    model, sweep = ps.Assemblage(), ps.sweep
    tracemalloc.start()
    with pytest.raises(ValueError, match="the limit is"):
        sweep(model, sample=range(1, size))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize(
    "job", ["ps.sweep(model, refuge=[0] * 999, generations=10**8)", "model.run(10**8)"]
)
def test_ctrl_c_stops_a_job_that_would_run_for_many_minutes(job):
    script = f"""
import os, signal, threading, parasitoids as ps
signal.signal(signal.SIGINT, signal.default_int_handler)
model = ps.Assemblage("S" * 1000, k_specialist=2)
ps.sweep(model, generations=1)
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
{job}
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=240)
    assert done.returncode == -signal.SIGINT
    assert b"KeyboardInterrupt" in done.stderr


def test_a_sweep_is_the_same_however_it_is_cut_up_and_whichever_kernel_runs_it(monkeypatch):
    model, refuges = ps.Assemblage("GSS"), np.linspace(0, 1, 1001)
    in_four = ps.sweep(model, refuge=refuges, threads=1)  # each large enough for the lean kernel
    monkeypatch.setattr("parasitoids.models.assemblage._sweep._MOST_POINTS", 70)
    assert in_four.identical(ps.sweep(model, refuge=refuges, threads=1))
