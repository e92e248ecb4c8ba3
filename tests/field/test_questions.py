"""A table with two readings is a question, each answer is an option, and plain tables get none."""

import shlex

import numpy as np
import pandas as pd
import pytest

import parasitoids as ps
from parasitoids.cli import main
from parasitoids.field.tables import TableError
from tests.field.shared_tables import FOLDER, plain_table

pytestmark = pytest.mark.filterwarnings("ignore::parasitoids.field.tables.TableWarning")


def totals(table):
    return len(table), *table.sum()


@pytest.mark.parametrize(
    "arguments, named, answer, result",
    [
        ("pooled_broods.csv", "'brood'", "--by brood", "\nsummer "),
        ("pooled_broods.csv", "'brood'", "--pool brood", "): stable"),
        ("pooled_treatments.csv", "'insecticide'", "--by insecticide", "unstable in 1"),
        ("code_9999.csv", "rows 7, 52, 72", "--skip-rows 7 52 72", "): unstable"),
        ("stale_total.csv", "row 152", "--skip-rows 152", "3,807 hosts, 1,616 parasitised"),
        ("stale_total.csv", "row 152", "--keep-rows 152", "7,587 hosts, 3,224 parasitised"),
        ("north_is_a_patch.csv", "row 14: N", "--keep-rows 14", "263 hosts, 98 parasitised"),
        ("row_per_species.csv", "'plant'", "--patch plant", "2,801 hosts, 1,253 parasitised"),
        ("row_per_species.csv", "'plant'", "--hosts-per row", "5,602 hosts"),
        ("zeros_filtered_out.xlsx", "rows 4, 6-7", "--hidden use", "D = 0.95"),
        ("two_blocks.csv", "side by side", "--hosts hosts.1 --parasitised parasitised.1", "111 h"),
        ("yes_or_na.csv --patch trap", "row 4", "--blank zero", "48 hosts, 15 parasitised"),
        ("all_healthy_notes.tsv", "row 9", "--blank skip", "1,428 hosts, 662 parasitised"),
        ("wrapped_headings.tsv", "row 9", "--blank skip", "1,428 hosts, 662 parasitised"),
    ],
)
def test_the_command_asks_and_takes_its_own_advice(
    capsys, monkeypatch, arguments, named, answer, result
):
    monkeypatch.chdir(FOLDER)
    assert main(["cv2", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert out == "" and named in err and f": {answer}\n" in err
    assert main(["cv2", *shlex.split(f"{arguments} {answer}")]) == 0
    assert result in capsys.readouterr().out


def test_blanks_among_yeses_alone_are_not_to_be_skipped():
    with pytest.raises(TableError) as error:
        ps.read_counts(FOLDER / "yes_or_na.csv", patch="trap")
    assert "--blank skip" not in str(error.value)


BROODS = pd.read_csv(FOLDER / "pooled_broods.csv")
FIRST_OF_BROOD = ~BROODS["brood"].duplicated()


@pytest.mark.parametrize(
    "frame",
    [
        BROODS.rename(columns={"brood": "世代"}),
        BROODS.assign(brood=pd.factorize(BROODS["brood"])[0]),
        BROODS.assign(brood=BROODS["brood"].where(FIRST_OF_BROOD)),
        BROODS.sample(frac=1, random_state=0),
    ],
    ids=["in another language", "as numbers", "named once", "shuffled"],
)
def test_pooling_is_found_from_the_numbers(frame):
    with pytest.raises(TableError, match=f"--pool {frame.columns[0]}"):
        ps.read_counts(frame)


@pytest.mark.filterwarnings("error::FutureWarning")
@pytest.mark.parametrize("blank", ["", "NA"])
@pytest.mark.parametrize("options", [{}, {"fill_down": "notes"}])
def test_an_empty_column_changes_nothing(blank, options):
    counts = ps.read_counts(BROODS.assign(notes=blank), pool="brood", **options)
    assert counts.equals(ps.read_counts(BROODS, pool="brood"))


def test_pooling_is_found_within_groups_and_among_joined_rows():
    years = pd.concat([BROODS.assign(year=year) for year in (2031, 2032)])
    with pytest.raises(TableError, match="--by year brood"):
        ps.fit_groups(years, by="year")
    with pytest.raises(TableError, match="--pool year brood"):
        ps.read_counts(years, patch="plant", hosts_per="row", pool="year")


def test_pooling_is_found_in_small_groups_that_could_be_combined():
    treatments = pd.read_csv(FOLDER / "pooled_treatments.csv")
    years = treatments.assign(year=treatments["rep"] % 12)
    with pytest.raises(TableError, match="--by year insecticide"):
        ps.read_counts(years, by="year")
    apart = ps.fit_groups(years, by="year", pool="insecticide")
    assert "stable" not in set(apart.to_dataframe()["stability"])


def test_plants_that_are_numbered_afresh_are_not_joined_unasked():
    rng = np.random.default_rng(0)
    hosts = rng.integers(15, 40, 240)
    frame = pd.DataFrame({"site": np.arange(240) // 60, "plant": np.arange(240) % 60})
    frame = frame.assign(hosts=hosts, parasitised=rng.binomial(hosts, rng.choice([0, 0.8], 240)))
    with pytest.raises(TableError, match=r'(?s)to "stable".*--pool site.*--patch site plant'):
        ps.read_counts(frame, patch="plant")
    assert len(ps.read_counts(frame, patch="plant", pool="site")) == 60
    assert len(ps.read_counts(frame, patch=["site", "plant"])) == 240


def test_giants_are_asked_about_only_if_they_alter_the_reading():
    frame = pd.read_csv(FOLDER / "code_9999.csv").replace(9999, 8888)
    with pytest.raises(TableError, match=r'rows 5, 50, 70, without which .* to "unstable"'):
        ps.read_counts(frame)
    giants = frame["hosts"] == 8888
    frame.loc[giants, ["hosts", "parasitised"]] = 160, 80
    assert ps.fit_stability(**ps.read_counts(frame)).reading == "unstable"


def test_needless_questions_are_rare():
    asked = 0
    for seed in range(100):
        frame = plain_table(seed)
        try:
            table = ps.read_counts(frame)
        except TableError:
            asked += 1
        else:
            assert totals(table) == totals(frame[["hosts", "parasitised"]])
    assert asked <= 3
