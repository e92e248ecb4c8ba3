"""Populations through time, and the share of runs that survive."""

from collections.abc import Mapping, Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from parasitoids.plots import style

Curves = Mapping[str, np.ndarray]

_HOST_COLOURS = style.HOST, style.SKY, style.GREY
_PARASITOID_COLOURS = style.PARASITOID, style.GREEN, style.PURPLE, style.ORANGE
_HOST_DASHES, _PARASITOID_DASHES = ("-", (0, (9, 2)), (0, (9, 1, 1, 1))), style.DASHES[1:]
#: Values that span more than this factor get a logarithmic scale.
_WIDE = 1e3
#: That scale reaches at most this far below the smallest first value, for a dying species
#: would otherwise squeeze the rest into a line.
_DEPTH = 1e-8


def _axes(ax: Axes | None) -> Axes:
    style.use_truetype()
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(style.WIDTH, 3.4), layout="constrained")
    ax.set_xlabel("Generation")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return ax


def _draw(
    ax: Axes,
    x: np.ndarray,
    curves: Curves,
    colours: Sequence[str],
    dashes: Sequence[object],
    ramp: str,
) -> None:
    """Give a few curves a colour and a dash each. Shade many in order, and name only the ends."""
    many = len(curves) > len(colours)
    on_dark = np.mean(mpl.colors.to_rgb(ax.get_facecolor())) < 0.5
    boldest, faintest = (0.2, 0.75) if on_dark else (0.95, 0.35)
    shades = mpl.colormaps[ramp](np.linspace(boldest, faintest, len(curves)))
    for i, (name, y) in enumerate(curves.items()):
        ax.plot(
            x,
            y,
            # The legend leaves out a label that starts with an underscore.
            label=f"_{name}" if many and 0 < i < len(curves) - 1 else name,
            color=shades[i] if many else colours[i],
            linestyle=dashes[0 if many else i],
            linewidth=0.9 if many else None,
            marker="o" if np.size(x) == 1 else None,
        )


def plot_populations(
    x: np.ndarray, hosts: Curves, parasitoids: Curves, ax: Axes | None, log: bool | None, unit: str
) -> Axes:
    """Draw named populations against the generations ``x``, with the hosts in shades of blue."""
    ax = _axes(ax)
    _draw(ax, x, hosts, _HOST_COLOURS, _HOST_DASHES, "Blues")
    _draw(ax, x, parasitoids, _PARASITOID_COLOURS, _PARASITOID_DASHES, "YlOrRd")
    curves = {**hosts, **parasitoids}
    positive = [values[values > 0] for values in curves.values() if (values > 0).any()]
    if positive:
        low, high = min(map(np.min, positive)), max(map(np.max, positive))
        if high > _WIDE * low if log is None else log:
            ax.set_yscale("log", nonpositive="mask")
            if low < (bottom := _DEPTH * min(values[0] for values in positive)):
                ax.set_ylim(bottom, high * (high / bottom) ** 0.05)
        else:
            ax.set_ylim(bottom=0, auto=None)
    ax.set_ylabel(unit)
    for text in ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False).get_texts():
        # A word takes a capital, but a symbol such as n or p_lag keeps its case.
        if (name := text.get_text()) in curves and len(name) > 3 and name[:4].isalpha():
            text.set_text(name[0].upper() + name[1:])
    return ax


def plot_survival(generations: np.ndarray, shares: np.ndarray, *, ax: Axes | None = None) -> Axes:
    """Draw the share of runs that are still going, as steps."""
    ax = _axes(ax)
    ax.step(generations, shares, where="post")
    ax.set(ylabel="Share of runs still going", ylim=(-0.02, 1.02))
    return ax
