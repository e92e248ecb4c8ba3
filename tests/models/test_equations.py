"""The assemblage's kernel against the reference, one generation at a time, with odd traits."""

import math

import numpy as np
import pytest

import parasitoids as ps
from parasitoids.models.assemblage.equations import SPECIES
from parasitoids.models.escape import escape, escape_again
from tests.reference.assemblage import generation, mp


def random_model(rng):
    hierarchy = "".join(rng.choice(["G", "S"], rng.integers(0, 7)))

    def trait(kinds, *choices):  # shared, or one for each species
        count = sum(map(hierarchy.count, kinds))
        return (
            choices[rng.integers(len(choices))]
            if rng.random() < 0.5
            else [choices[i] or 0 for i in rng.integers(len(choices), size=count)]
        )

    return ps.Assemblage(
        hierarchy,
        refuge=rng.uniform(0.05, 1),
        constitutive_refuge=rng.choice([0, 0.3]),
        growth=rng.uniform(1, 10),
        capacity=10 ** rng.uniform(3, 8),
        search=trait("GS", 0.1, 0.003, 0),
        max_attacks=trait("GS", 20, 5, math.inf, 0),
        k_generalist=trait("G", 1, 0.2, math.inf),
        k_specialist=trait("S", 0.25, 0.6, 2),
        generalist_max=trait("G", None, 50),
        generalist_scale=None if rng.random() < 0.5 else trait("G", 1e3, 1e6),
    )


@pytest.mark.parametrize("seed", range(40))
def test_every_generation_of_the_kernel_is_one_of_the_plain_equations(seed):
    model = random_model(np.random.default_rng(seed))
    run = model.run(12).trajectory
    for t in range(12):
        hosts, parasitoids = generation(model, run.hosts[t], run.parasitoids[t])
        kernel = [run.hosts[t + 1], *run.parasitoids[t + 1]]
        assert [hosts, *parasitoids] == pytest.approx(kernel, rel=1e-11, abs=1e-290)


@pytest.mark.parametrize("k", [1e-9, 0.019, 0.021, 0.25, 1, 30, 1e9, math.inf])
def test_both_shares_keep_their_digits_in_every_case_of_escape(k):
    for attacks in np.geomspace(1e-20, 100, 67).tolist():
        x = mp.mpf(attacks)
        escaped = mp.exp(-x) if k == math.inf else (1 + x / k) ** -k
        shares = float(escaped), float(1 - escaped)
        assert escape(attacks, k) == pytest.approx(shares, rel=1e-12, abs=0)


@pytest.mark.parametrize("k", [0.01, 0.25, 1, 3, 1e6])
@pytest.mark.parametrize("attacks", [1e-20, 1e-5, 0.002, 0.3, 40])
def test_an_escape_that_is_worked_out_from_the_last_one_is_as_precise(attacks, k):
    one = np.zeros(1, SPECIES)[0]
    for factor, one.k in [(1, k), (1 + 1e-5, k), (1 - 3e-4, k), (1 - 3e-4, 2 * k), (1.1, 2 * k)]:
        one.attacks = attacks * factor
        log_escape = -mp.mpf(one.k) * mp.log1p(mp.mpf(one.attacks) / one.k)
        exact = float(mp.exp(log_escape)), float(-mp.expm1(log_escape))
        assert escape_again(one) == pytest.approx(exact, rel=1e-12, abs=0)
