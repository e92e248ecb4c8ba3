"""The object through which a notebook shows its figures and hands numbers to its prose."""

import atexit
import base64
import gc
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape

import pandas as pd
from matplotlib.figure import Figure

from parasitoids.book import pictures
from parasitoids.book.book_run import BookRun
from parasitoids.models._checks import one_of
from parasitoids.models.base import Model
from parasitoids.plots.style import VERMILION, use_style, with_powers

#: The key, in an output's metadata, of the name of the figure to which that output belongs.
FIGURE_KEY = "parasitoids_figure"
NOTICE = "This is not the book's run."

# Drawing and compiling make millions of objects, in which Python would spend seconds looking for
# garbage. It is told to look less often, and not at all when it is about to quit.
gc.set_threshold(50_000)
atexit.register(gc.freeze)

Option = float | str | None


class Preset:
    """A model that the site's readers can start from, and the options of its run."""

    def __init__(self, model: Model, **options: Option) -> None:
        self.model, self.options = model, options


@dataclass
class Shown:
    """A figure that a chapter has shown, with all that `Chapter.show` was told about it."""

    figure: Figure
    data: pd.DataFrame | None
    title: str
    caption: str
    alt: str
    source: str
    varies: bool
    presets: dict[str, Preset] = field(default_factory=dict)


def anchor(chapter: str, kind: str, name: str) -> str:
    """Return the HTML id of a figure, claim, reading or conclusion."""
    return re.sub(r"[^a-z0-9]+", "-", f"{chapter}-{kind}-{name}".lower())


def _display(data: dict[str, str], metadata: Mapping[str, object] | None = None) -> None:
    from IPython.display import display  # present wherever a notebook runs

    display(data, raw=True, metadata=dict(metadata or {}))


def _skip_next_display(figure: Figure) -> None:
    """Jupyter redraws and shows each open figure when its cell ends, which would be a second time.

    Closing the figure would prevent that too, but would leave ``plt.savefig`` nothing to save.
    """
    vars(figure)["_ipython_display_"] = lambda: vars(figure).pop("_ipython_display_")
    figure.stale = False


class Chapter:
    """A chapter of the book. Making one sets matplotlib's defaults to the book's style.

    Parameters
    ----------
    name : str
        The name of its notebook, such as ``"hassell2000"``.
    seeds : dict, optional
        The seeds that the chapter uses, by purpose, for the record of the build.
    parameters : mapping, optional
        The notebook's ``globals()``. While any parameter there differs from the book's, each
        figure says so.

    Examples
    --------
    >>> from parasitoids.book import Chapter
    >>> chapter = Chapter("my_notes")
    >>> chapter.glue(peak=15)
    >>> chapter.values
    {'peak': '15'}
    """

    def __init__(
        self,
        name: str,
        *,
        seeds: dict[str, int] | None = None,
        parameters: Mapping[str, object] | None = None,
    ) -> None:
        self.name = name
        self.seeds = seeds or {}
        self.book_run = BookRun.load(name)
        self.figures: dict[str, Shown] = {}
        self.values: dict[str, str] = {}
        self._parameters = parameters or {}
        use_style()
        if self.changes():
            _display(
                self._notice(
                    "The figures and printed results are from your values, but the text and its "
                    "numbers describe the book's run. A table at the end compares the two runs."
                )
            )

    def changes(self) -> dict[str, object]:
        """Return the parameters that now differ from the book's."""
        return self.book_run.changes(self._parameters)

    def _notice(self, consequence: str) -> dict[str, str]:
        listed = "; ".join(
            f"{name} = {yours!r} (the book has {self.book_run.parameters[name]!r})"
            for name, yours in self.changes().items()
        )
        text = f"You have set {listed}. {consequence}"
        box = f"border: 2px solid {VERMILION}; border-radius: 4px; padding: 0.6em"
        html = f'<p style="{box}"><strong>{NOTICE}</strong> {escape(text, quote=False)}</p>'
        return {"text/html": html, "text/plain": f"{NOTICE} {text}"}

    def glue(self, **values: object) -> None:
        """Hand already rounded values to the prose, where ``run.py refresh`` writes them in."""
        self.values |= {name: str(value) for name, value in values.items()}

    def show(
        self,
        figure: Figure,
        name: str,
        *,
        data: pd.DataFrame | None = None,
        caption: str,
        alt: str,
        source: str = "",
        varies: bool = False,
    ) -> None:
        """Show a figure with its caption.

        Parameters
        ----------
        figure : Figure
            The drawing.
        name : str
            The paper's number for it, such as ``"1"``, or a word or two for a figure of our own.
        data : DataFrame
            The table that it draws, which becomes its CSV. Only a diagram has none.
        caption, alt : str
            Plain text. ``alt`` describes the picture for a reader who cannot see it.
        source : str
            A line that is printed in the image: that the data are simulated, or whose they are.
        varies : bool
            True if it plots chaotic or random series, of which the tests compare only summaries.
        """
        if not re.fullmatch(r"[\w-]+", name):
            raise ValueError(f"a figure's name takes letters, digits and hyphens; got {name!r}")
        if not alt.strip():
            raise ValueError(f"figure {name!r} needs alt text")
        if not isinstance(data, pd.DataFrame | None):
            raise TypeError(f"the data of figure {name!r} must be a DataFrame; got {type(data)}")
        status = self.book_run.statuses.get(name)
        title, caption = f"Fig. {name} ({status}). " if status else "", with_powers(caption)
        table = None if data is None else data.copy()
        self.figures[name] = Shown(figure, table, title, caption, alt, source, varies)

        picture = base64.b64encode(pictures.preview(figure, source)).decode()
        _skip_next_display(figure)
        owner = {FIGURE_KEY: name}
        # JupyterLab and nbconvert keep alternative text only in HTML, and a PDF needs the PNG.
        image = f'<img src="data:image/png;base64,{picture}" alt="{escape(alt)}">'
        _display({"text/html": image, "image/png": picture, "text/plain": alt}, owner)
        words = f"<strong>{title}</strong>{escape(caption)}"
        html = f'<p class="ps-caption" id="{anchor(self.name, "figure", name)}">{words}</p>'
        _display({"text/html": html, "text/plain": title + caption}, owner)
        if self.changes():
            _display(self._notice("The figure is yours, but the text describes the book's run."))

    def live(self, name: str, presets: Mapping[str, Model | Preset], **options: Option) -> None:
        """On the site, replace a figure with a model that reruns as its reader moves the controls.

        Parameters
        ----------
        name : str
            A figure that has been shown. It stays in print and in notebooks.
        presets : mapping
            Labels, and the models that they stand for: all `NicholsonBailey`, all `Assemblage` or
            all `Lattice`. A `Preset` has options of its own. The page opens on the first.
        **options
            Options of every preset's run, such as ``generations``.
        """
        shown = self.figures[one_of("the figure", name, self.figures)]
        for label, given in presets.items():
            preset = given if isinstance(given, Preset) else Preset(given)
            shown.presets[label] = Preset(preset.model, **options | preset.options)

    def finish(self, *, key_numbers: Mapping[str, str]) -> None:
        """If any parameter has been changed, set the book's key numbers beside the reader's.

        ``key_numbers`` has a label for each of the glued values that are to be compared.
        """
        rows = []
        for name, label in key_numbers.items():
            yours = self.values[one_of("a key number", name, self.values)]
            rows.append((label, self.book_run.values.get(name, "—"), yours))
        if self.changes():
            table = pd.DataFrame(rows, columns=["Key number", "The book's run", "Your run"])
            html, text = table.to_html(index=False, border=0), table.to_string(index=False)
            _display({"text/html": html, "text/plain": text})
