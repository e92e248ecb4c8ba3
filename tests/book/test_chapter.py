"""What a chapter calls, and the files that are made of what it shows."""

import io

import IPython.display
import matplotlib as mpl
import matplotlib.style
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

from booktools.site.harvest import as_csv
from parasitoids.book import Chapter, pictures
from parasitoids.plots import style


@pytest.fixture
def displayed(monkeypatch):
    outputs = []
    monkeypatch.setattr(
        IPython.display, "display", lambda data, **more: outputs.append(data | more)
    )
    with mpl.rc_context():
        yield outputs


def show(chapter, name="1", **more):
    figure = Figure()
    figure.subplots()
    chapter.show(figure, name, **{"caption": "<b>Hosts</b>.", "alt": "Bare axes.", **more})


def test_a_figure_has_its_alt_text_and_its_caption_stays_text(displayed):
    show(Chapter("hassell2000"))
    picture, caption = displayed
    assert picture["text/html"].endswith(f'{picture["image/png"]}" alt="Bare axes.">')
    assert "Fig. 1 (re-derived). </strong>&lt;b&gt;Hosts" in caption["text/html"]


def test_jupyter_has_no_cause_to_draw_a_shown_figure_again(displayed):
    figure = Figure()
    figure.subplots()
    Chapter("notes").show(figure, "1", caption="Nothing.", alt="Bare axes.")
    assert not figure.stale  # pyplot redraws a stale figure when its cell ends


def test_a_parameter_that_is_changed_later_is_noticed_beneath_the_next_figure(displayed):
    variables = {"growth": 2, "k": 0.6}
    chapter = Chapter("hassell2000", parameters=variables)
    variables["k"] = 3
    show(chapter)
    assert "You have set k = 3 (the book has 0.6)." in displayed[-1]["text/plain"]


def test_a_table_is_kept_as_it_was_shown(displayed):
    chapter, table = Chapter("notes"), pd.DataFrame({"hosts": [1.0]})
    show(chapter, data=table)
    table.loc[0, "hosts"] = 2
    assert chapter.figures["1"].data.hosts[0] == 1


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"name": "../x"}, "letters, digits"),
        ({"alt": " "}, "alt text"),
        ({"data": [1]}, "DataFrame"),
    ],
)
def test_a_faulty_figure_is_refused(displayed, more, message):
    with pytest.raises((TypeError, ValueError), match=message):
        show(Chapter("notes"), **more)


def test_a_csv_has_its_index_seven_digits_words_and_blanks():
    table = pd.DataFrame({"lost_in": [1 / 3, "never", None], "n": [1, 2, 3], "x": [1e7, np.nan, 0]})
    assert as_csv(table.rename_axis("cage")).splitlines() == [
        "cage,lost_in,n,x",
        "0,0.3333333,1,1e+07",
        "1,never,2,",
        "2,,3,0",
    ]


def test_the_style_overrules_a_dark_theme_and_its_ink_follows_a_later_one():
    with matplotlib.style.context("dark_background"):
        assert (style.ink(), style.paper()) == ("#ffffff", "#000000")
        style.use_style()
        assert (style.ink(), style.paper()) == ("#000000", "#ffffff")
        assert mpl.rcParams["xtick.color"] == mpl.rcParams["axes.labelcolor"] == "black"


def test_a_footer_hangs_below_a_figure_and_moves_nothing_in_it():
    figure = Figure(figsize=(8, 3), layout="constrained")
    figure.subplots().plot([0, 1], label="hosts")
    figure.legend(loc="outside lower center")

    def pixels(source):
        content = pictures.preview(figure, source)
        return np.asarray(Image.open(io.BytesIO(content)).convert("L"), dtype=float)

    def inked_rows(image):
        return np.flatnonzero(image.min(axis=1) < 128)

    plain, stamped = pixels(""), pixels("Simulated data.")
    assert inked_rows(stamped[: len(plain)])[-1] == pytest.approx(inked_rows(plain)[-1], abs=1)
    assert inked_rows(stamped)[-1] > len(plain)
    figure.draw_without_rendering()
    assert figure.legends[0].get_window_extent().y1 < figure.axes[0].get_tightbbox().y0
