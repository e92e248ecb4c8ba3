"""Every model gives the same numbers as plain Python as it does compiled."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import parasitoids as ps
from booktools import ROOT


def ricker(N, P, a=0.05):
    escape = (1 + 2 * a * P) ** -0.5
    return N * np.exp(1 - N / 200) * escape, N * (1 - escape)


def numbers():
    """Return a few generations of each model, and the edge cases of the assemblage."""
    rules = ps.k_rules
    mixed = ps.Assemblage("SGGS", refuge=0.3, k_specialist=[0.25, 2])
    crashing = ps.Assemblage("S", k_specialist=np.inf, max_attacks=np.inf)
    models = {
        "Assemblage": mixed,
        "Arena": ps.Arena(cups=True, beans=5),
        "Cage": ps.Cage(),
        "ClumpedHosts": ps.ClumpedHosts(aggregation=1),
        "CustomModel": ps.CustomModel(ricker, start={"N": 20, "P": 10}),
        "Lattice": ps.Lattice(size=4),
        "NicholsonBailey": ps.NicholsonBailey(k=0.6),
        "PatchModel": ps.PatchModel(aggregation=2),
        "Web": ps.Web(search=[[0.068, 0.1], [0.1, 0.02]]),
        "Lynch's rule": mixed.replace(k_rule=rules.Lynch(-0.3)),
        "current parasitism": mixed.replace(k_rule=rules.Capped(timing="current")),
        "a reader's rule": mixed.replace(k_rule=lambda k, density, p: k + p),
        "a crash": crashing,
        "no attacks": mixed.replace(max_attacks=0),
        "no exposed hosts": mixed.replace(refuge=1),
    }
    found = {name: model.run(8).to_dataframe() for name, model in models.items()}
    site = ps.ButterflySite()
    no_wasp = site.run(site.populate(seed=1), 2, seed=1, butterflies=5)
    found["ButterflySite"] = no_wasp.to_dataframe()
    site = ps.ButterflySite(disbanding_size=200)
    for how in ("sequence", "avoid", "random"):
        wasp = ps.Wasp(cue="host ant", searches=4, attacks=2, nest_search=how)
        run = site.run(site.populate(seed=1), 6, seed=2, butterflies=50, wasp=wasp)
        assert run.wasps.all()
        found[f"ButterflySite, {how}"] = run.to_dataframe()
    found["no hosts"] = mixed.run(3, hosts=0).to_dataframe()
    found["underflow"] = mixed.run(20, hosts=1e-290).log_specialists
    for solve in (False, True):
        grid = ps.sweep(ps.Assemblage("GGG"), refuge=[0, 0.5], hosts=[1, 1e7], solve=solve)
        found[f"solve={solve}"] = grid[["hosts", "richness", "mean_hosts"]].to_dataarray()
    found["a map"] = ps.analysis.equilibrium(ps.Assemblage("S", refuge=0.5)).state
    return {name: np.asarray(values, float).tolist() for name, values in found.items()}


def test_every_model_runs_and_agrees():
    program = "import json, tests.models.test_without_compiler as t; print(json.dumps(t.numbers()))"
    done = subprocess.run(
        [sys.executable, "-Werror", "-c", program],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert not done.returncode, done.stderr
    plain = json.loads(done.stdout)
    for name, compiled in numbers().items():
        assert np.array(plain[name]) == pytest.approx(np.array(compiled), 1e-9, 0, True), name
