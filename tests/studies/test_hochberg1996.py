"""The calibration of the butterfly's meadow, and the chapter run on other meadows."""

import math

import pandas as pd
import pytest

from booktools.checks.claims import load_paper
from booktools.checks.hochberg1996 import measure, survey
from booktools.checks.hochberg1996.meadow import wasp_free_facts
from booktools.studies.hochberg1996 import calibration, meadows
from parasitoids import ButterflySite
from parasitoids.papers.hochberg1996.parameters import FITS_FILE, assumptions, parameter_sets
from parasitoids.papers.hochberg1996.protocol import baseline


@pytest.mark.parametrize("name", assumptions())
def test_every_set_fits_the_wasp_free_facts_on_new_sites(name):
    facts = wasp_free_facts(baseline(parameter_sets()[name], seed=77, candidates=40))
    assert facts["adults"] == pytest.approx(589, abs=30)
    assert facts["cv"] == pytest.approx(0.0624, abs=0.006)
    assert facts["correlation"] < -0.1
    assert facts["dry_share"] > 0.75


def test_the_procedure_is_the_one_that_gave_the_committed_values():
    """It is seeded, so a tenth of the effort shows any change. If one is meant, fit again."""
    rough = calibration.calibrate(ButterflySite(), effort=1)
    assert (rough.nest_size, rough.productivity) == (794, 1.66)
    assert calibration.calibrate.__kwdefaults__["effort"] == 10


def test_the_committed_values_give_the_committed_facts(monkeypatch):
    monkeypatch.setattr(calibration, "calibrate", lambda _: parameter_sets()["central"])
    committed = pd.read_csv(FITS_FILE, index_col="set").loc["central"].to_dict()
    assert calibration.fit_row({}) == pytest.approx(committed, rel=1e-12)


def test_a_target_out_of_reach_is_reported():
    with pytest.raises(ValueError, match=r"did not reach 589 adults with a CV of 0\.001"):
        calibration.calibrate(ButterflySite(), cv=0.001, effort=1)


def test_the_store_has_every_trial():
    assert list(survey.stored()) == meadows.trials()


def test_each_stored_trial_has_the_meadow_that_it_names(monkeypatch):
    monkeypatch.setattr(meadows, "chapter_with", dict)
    for trial, values in list(survey.stored().items())[1::3]:
        given = meadows.chapter_on(trial)
        site = parameter_sets()[given["parameter_set"]].replace(**given["changes"])
        adults = baseline(site, seed=given["seed"]).adults
        assert adults == pytest.approx(values["adults"], rel=5e-4)


@pytest.mark.filterwarnings("error")
def test_a_meadow_too_poor_for_the_wasp_misses_claims_without_raising():
    poor = {"gentian_density": 0.05, "gentian_clumping": 0.02}
    values = measure(meadows.chapter_with(changes=poor, seed=1, replicates=1))
    claims = load_paper("hochberg1996").claims
    for name in ("adults", "zeta-20-more-wasps", "nests-set-numbers", "wasp-not-main-regulator"):
        assert not claims[name].holds(values[name])
    assert math.isnan(values["parasitism-ceiling"])
