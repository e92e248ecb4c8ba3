"""The programs and commands that the manuals of 0.2.0 show still run, and give what they gave.

``CHANGELOG.md`` lists the exceptions. The counts here are simulated.
"""

import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from parasitoids.cli import main


def run(name, changes=()):
    plt.switch_backend("agg")
    program = (Path(__file__).with_name("programs") / f"{name}.txt").read_text(encoding="utf-8")
    for old, new in changes:
        assert old in program
        program = program.replace(old, new)
    exec(compile(program, name, "exec"), variables := {"__name__": name})
    plt.close("all")
    return variables


@pytest.fixture
def counts(tmp_path, monkeypatch):
    """Eight new plants on each of two dates in each of six years."""
    monkeypatch.chdir(tmp_path)
    rng, year = np.random.default_rng(1), np.repeat(np.arange(2026, 2032), 16)
    hosts = rng.integers(15, 40, year.size)
    table = pd.DataFrame(
        {
            "year": year,
            "date": [f"{each}-0{6 + row // 8 % 2}-15" for row, each in enumerate(year)],
            "plant": [f"P{row}" for row in range(year.size)],
            "hosts": hosts,
            "parasitised": rng.binomial(hosts, 1 - np.exp(-rng.gamma(2, 0.3, year.size))),
        }
    )
    table.to_csv("counts.csv", index=False)
    table.to_excel("counts.xlsx", index=False)
    return table


def test_the_readme():
    assert run("readme")["grid"].richness.values.tolist() == [0, 7, 15, 12, 6]


def test_the_tutorial(capsys):
    coarser = [
        ("0.4, 2, 17)", "0.4, 2, 5)"),
        ("0, 0.3, 25)", "0, 0.3, 7)"),
        ("29, 217)", "29, 28)"),
    ]
    variables = run("tutorial", coarser)  # the same calls, on fewer points
    assert variables["by_itself"] == pytest.approx(np.exp(2))
    printed = capsys.readouterr().out
    for line in ("As above, for longer: settled", "Even risk: extinct", "with search = 0.068"):
        assert line in printed


def test_the_program_on_tables(counts):
    variables = run("tables")
    assert variables["counts"].hosts.tolist() == counts.query("year == 2031").hosts.tolist()
    assert len(variables["fits"].to_dataframe()) == 12
    assert variables["whole"].units == 6


@pytest.mark.parametrize(
    "command",
    [
        "cv2 counts.xlsx --plot fit.png",
        "cv2 counts.csv --by year --combine",
        "cv2 --sample",
        "cv2 counts.csv --by date --combine --independent year",
    ],
)
def test_a_command_on_tables(counts, command, capsys):
    assert main(shlex.split(command)) == 0
    assert "95% interval" in capsys.readouterr().out
    assert Path("fit.png").exists() == ("--plot" in command)
