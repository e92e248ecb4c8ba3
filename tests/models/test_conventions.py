"""What every model has in common: how it starts, is seeded, ends, prints and is plotted."""

import pickle

import matplotlib as mpl
import matplotlib.pyplot as plt
import matplotlib.style
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import parasitoids as ps
from parasitoids.models._checks import FRACTION


def may(hosts, parasitoids, growth=2.0, k=0.6):
    escape = (1 + 0.068 * parasitoids / k) ** -k
    return growth * hosts * escape, hosts * (1 - escape)


RANDOM = [ps.PatchModel(moving=True), ps.Lattice(5), ps.Arena(), ps.Cage(), ps.ButterflySite()]
MODELS = [
    *RANDOM,
    *(ps.NicholsonBailey(), ps.ClumpedHosts(), ps.Web(), ps.Assemblage("SGS", refuge=0.4)),
    ps.CustomModel(may, {"hosts": 20, "parasitoids": 10}),
]


def each(models):
    return pytest.mark.parametrize("model", models, ids=lambda model: type(model).__name__)


@each(MODELS)
def test_a_run_becomes_a_table_and_a_plot_of_the_same_numbers(model):
    run = model.run(12)
    table, ax = run.to_dataframe(), run.plot(Figure().subplots())
    assert table.index.name == ax.get_xlabel().lower() == "generation"
    assert table.iloc[-1, 0] == run.summary()["hosts"]
    assert len(ax.lines) >= 2
    for line in ax.lines:
        assert line.get_xdata().tolist() == table.index.tolist()
        assert line.get_ydata().tolist() == table[line.get_label()].tolist()
    assert len(repr(run)) < 120 and isinstance(run.status, ps.Status)


@each(MODELS)
def test_a_used_model_and_its_run_can_be_pickled(model):
    run = model.run(5)
    data = pickle.dumps((model, run))
    assert b"numba" not in data
    copy, stored = pickle.loads(data)
    assert copy == model and hash(copy) == hash(model)
    assert stored.to_dataframe().equals(copy.run(5).to_dataframe())


@each([model for model in MODELS if not isinstance(model, ps.ButterflySite | ps.Arena)])
def test_hosts_and_parasitoids_are_the_starting_totals(model):
    first = model.run(3, hosts=300, parasitoids=40).to_dataframe().loc[0]
    assert [first.hosts, first.parasitoids] == pytest.approx([300, 40])


def test_where_wasps_are_released_the_same_names_count_those_released():
    table = ps.Arena(release=0).run(3, hosts=300, parasitoids=40).to_dataframe()
    assert table.loc[0, ["hosts", "parasitoids"]].tolist() == [300, 40]
    assert ps.Arena().run(20, parasitoids=0).status == "unsettled"
    site = ps.ButterflySite()
    meadow = site.establish(butterflies=0)
    ours = site.run(meadow, 4, hosts=30, parasitoids=7)
    theirs = site.run(meadow, 4, butterflies=30, wasp=ps.Wasp(), wasps=7)
    assert ours.to_dataframe().equals(theirs.to_dataframe()) and ours.butterflies.all()
    assert not site.run(4, hosts=0).butterflies.any()


def test_a_word_is_not_taken_for_true():
    with pytest.raises(ValueError, match="cups must be True or False; got 'no'"):
        ps.Arena(cups="no")
    assert ps.Arena(cups=np.True_).cups is ps.Arena(cups=1).cups is True


@each([ps.Assemblage("SS"), ps.Cage()])
def test_a_start_cannot_be_given_twice(model):
    with pytest.raises(ValueError, match="only one of specialists and parasitoids"):
        model.run(specialists=4, parasitoids=8)


@each(RANDOM)
def test_the_seed_is_zero_by_default_and_may_be_a_generator(model):
    def table(**seed):
        return model.run(12, **seed).to_dataframe()

    assert table().equals(table(seed=0)) and not table().equals(table(seed=1))
    first, second = (table(seed=np.random.default_rng(5)) for _ in range(2))
    assert first.equals(second) and not first.equals(table())
    with pytest.raises(ValueError, match="seed must be a whole number"):
        table(seed=-1)


def test_a_meadow_is_extinct_once_it_loses_the_wasp_that_was_released():
    site = ps.ButterflySite()
    meadow = site.establish(seed=1)
    wasps = [None, ps.Wasp(searches=20), ps.Wasp(searches=0)]
    runs = [site.run(meadow, 20, wasp=wasp) for wasp in wasps]
    assert [run.status for run in runs] == ["unsettled", "unsettled", "extinct"]
    assert "no wasp" in repr(runs[0]) and "persists" in repr(runs[1])


@pytest.mark.parametrize(
    ("model", "parameter", "values"),
    [
        (ps.NicholsonBailey(), "k", [0.5, 1.2, 3, np.inf]),
        (ps.NicholsonBailey(k=0.6), "growth", [0.5, 2]),
        (ps.PatchModel(), "aggregation", [0, 1, 6]),
        (ps.Assemblage("GS"), "refuge", [0, 0.1, 0.4, 0.99]),
        (MODELS[-1], "k", [0.5, 1.2, 50]),
    ],
)
def test_a_bifurcation_diagram_gives_the_statuses_of_the_runs(model, parameter, values):
    diagram = ps.analysis.bifurcation(model, parameter, values)
    statuses = [model.replace(**{parameter: value}).run(2000).status for value in values]
    assert diagram.status.values.tolist() == statuses
    assert len(set(statuses)) > 1


def test_the_scale_is_logarithmic_only_for_a_wide_range():
    def axes(model, **options):
        return model.run().plot(Figure().subplots(), **options)

    assert axes(ps.NicholsonBailey(k=0.6)).get_yscale() == "linear"
    assert axes(ps.NicholsonBailey(k=0.6), log=True).get_yscale() == "log"
    crash = axes(ps.NicholsonBailey())
    assert crash.get_yscale() == "log" and crash.get_ylim()[0] > 1e-10
    assert len(axes(ps.Assemblage(refuge=0.5)).get_legend().get_texts()) == 3


def test_a_legend_gives_a_capital_to_words_but_not_to_symbols_or_a_readers_own_labels():
    ax = Figure().subplots()
    ax.axhline(1, label="growth = 2")
    start = {"hosts": 1, "n": 1, "p_lag": 1}
    ps.CustomModel(lambda hosts, n, p_lag: (hosts, n, p_lag), start).run(3).plot(ax)
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert names == ["growth = 2", "Hosts", "n", "p_lag"]


@pytest.mark.parametrize("theme", ["default", "dark_background"])
@each([ps.Web(search=np.full((3, 4), 0.1)), ps.Web(search=np.full((5, 5), 0.1))])
def test_a_plot_is_legible_on_any_theme_and_is_saved_with_truetype_fonts(model, theme, tmp_path):
    with mpl.style.context(["default", theme]):
        ax = model.run(5).plot(Figure().subplots())
        ax.figure.savefig(tmp_path / "run.pdf")
    paper = np.array(mpl.colors.to_rgb(ax.get_facecolor()))
    assert min(abs(mpl.colors.to_rgb(line.get_color()) - paper).max() for line in ax.lines) > 0.3
    pdf = (tmp_path / "run.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


COUNTS = pd.DataFrame({"site": [*"ab"] * 21, "hosts": 20, "parasitised": [4, 6, 9] * 14})


@pytest.mark.parametrize(
    "fit",
    [
        lambda: ps.fit_stability(COUNTS.hosts, COUNTS.parasitised),
        lambda: ps.fit_groups(COUNTS, by="site"),
        lambda: ps.fit_search([20] * 4 + [80] * 4, [1, 2, 4, 8] * 2, [6, 8, 9, 15, 13, 20, 31, 52]),
    ],
)
def test_the_plot_of_a_fit_is_saved_with_truetype_fonts_too(fit, tmp_path):
    with mpl.style.context("default"):
        figure = fit().plot()
        figure.savefig(tmp_path / "fit.pdf")
    plt.close(figure)
    assert b"/Type3" not in (tmp_path / "fit.pdf").read_bytes()


def test_an_ensemble_becomes_a_table_and_a_survival_curve():
    fates = ps.analysis.persistence(ps.Arena(), runs=8, generations=40)
    table = fates.to_dataframe()
    assert ps.Arena().run(40, seed=table.seed[3]).generations == table.time[3]
    (line,) = fates.plot(Figure().subplots()).lines
    assert [(table.time > x).mean() for x in line.get_xdata()] == line.get_ydata().tolist()


MASKED = np.ma.array([0.1, 0.2], mask=[False, True])


@pytest.mark.parametrize(
    "use",
    [
        lambda: FRACTION.array("shares", [MASKED, MASKED]),
        lambda: FRACTION.number("share", np.ma.masked),
        lambda: ps.Assemblage("SS", search=MASKED),
        lambda: ps.NicholsonBailey().escape(MASKED),
        lambda: ps.k_rules.Custom(max)(MASKED),
        lambda: ps.sweep(ps.Assemblage(), refuge=MASKED),
        lambda: ps.analysis.stability_map(ps.NicholsonBailey(), k=MASKED),
        lambda: ps.analysis.equilibrium(ps.NicholsonBailey(), near=MASKED),
        lambda: MODELS[-1].replace(k=MASKED),
        lambda: ps.rarefy(10 * MASKED, 10, 5),
    ],
)
def test_masked_entries_are_never_read_as_numbers(use):
    with pytest.raises(ValueError, match="has masked entries"):
        use()


def test_an_array_with_nothing_masked_is_an_array():
    assert ps.rarefy(np.ma.array([3, 2]), 10, 5) == ps.rarefy([3, 2], 10, 5)


def test_sites_are_not_pooled_for_rarefaction():
    with pytest.raises(ValueError, match="one site's"):
        ps.rarefy([[3, 2], [1, 0]], 10, 5)
    assert ps.rarefy([[3], [2]], 10, 5) == ps.rarefy([3, 2], 10, 5)
