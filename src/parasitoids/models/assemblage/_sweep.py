"""The sweep of an assemblage, which hands the kernel many points at a time."""

import itertools
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from parasitoids.models._checks import check_size, whole
from parasitoids.models._threads import in_chunks
from parasitoids.models.assemblage._arguments import ARGUMENTS, MAX_GENERATIONS
from parasitoids.models.assemblage._batch import Batch
from parasitoids.models.assemblage._solving import check_solvable, settle, solve
from parasitoids.models.assemblage.outcome import STATUSES, measure
from parasitoids.models.base import Model

Axes = Mapping[str, Sequence[object] | np.ndarray]
#: Each variable's own dimensions, and its array, in which the axes come first.
Variables = dict[str, tuple[tuple[str, ...], np.ndarray]]

# Parts are small enough to balance the threads, and large enough that little time goes on Python.
_PARTS_PER_THREAD, _FEWEST_POINTS, _MOST_POINTS, _MOST_STEPS = 4, 50, 4096, 50_000_000
_NUMBERS = (
    *("hosts", "mortality", "richness", "generalist_richness", "specialist_richness"),
    *("richness_per_area", "pool"),
)
_OWN_DIMENSIONS = {"parasitoids": ("species",), "log_specialists": ("specialist",)}
_STATUS_NAMES = np.array([status.value for status in STATUSES])


class _Structure(NamedTuple):
    """One combination of the axes that the kernel cannot vary from point to point."""

    batch: Batch
    generations: int
    shortcuts: bool


def _is_numeric(name: str, axis: Sequence[object] | np.ndarray) -> bool:
    if name not in ARGUMENTS:
        return False
    if isinstance(axis, np.ndarray):
        return axis.ndim == 1 and axis.dtype != object
    return all(isinstance(value, numbers.Real) for value in axis)


def _structure(model: Model, point: dict[str, object]) -> _Structure:
    generations = whole("generations", point.pop("generations", 1000), 1, MAX_GENERATIONS)
    shortcuts = bool(point.pop("shortcuts", True))
    model, start = model._at(point)
    return _Structure(Batch(model, **start), generations, shortcuts)


def sweep_together(
    model: Model,
    axes: Axes,
    fixed: Mapping[str, object],
    threads: int,
    progress: bool | None,
    solving: bool = False,
) -> Variables:
    """Run or solve an `Assemblage` at every combination of the values in ``axes``."""
    usual = fixed.get("hierarchy", vars(model)["hierarchy"])
    hierarchies = list(map(str, axes.get("hierarchy", [usual])))
    # At least one of each, if only an absent one: netCDF cannot hold an empty dimension.
    species = max(1, *map(len, hierarchies))
    specialists = max(1, *(hierarchy.count("S") for hierarchy in hierarchies))
    check_size(math.prod(map(len, axes.values())) * species, "sweep fewer points or species")

    inner = {n: ARGUMENTS[n][0].array(n, axis) for n, axis in axes.items() if _is_numeric(n, axis)}
    outer = [name for name in axes if name not in inner]
    # A swept number replaces a trait that was given per species.
    base = {**fixed, **{name: values[0] for name, values in inner.items()}}
    structures = []
    for picks in itertools.product(*(axes[name] for name in outer)):
        point = base | dict(zip(outer, picks, strict=True))
        structures.append(_structure(model, point))
        if solving:
            batch = structures[-1].batch
            check_solvable(batch, inner.get("growth", batch.values["growth"]))

    inner_shape = tuple(map(len, inner.values()))
    size = math.prod(inner_shape)
    shape = (len(structures), size)
    out: dict[str, np.ndarray] = {
        **{name: np.empty(shape) for name in _NUMBERS},
        "parasitoids": np.zeros((*shape, species)),
        "log_specialists": np.full((*shape, specialists), -math.inf),
        "status": np.empty(shape, _STATUS_NAMES.dtype),
        "mean_hosts": np.empty(shape),
    }

    # A part holds points of one structure. Where parts are few, each takes every nth point, so
    # that slow regions are shared among threads.
    steps = max(s.generations * (len(s.batch.plan) + 1) for s in structures)
    wanted = math.ceil((threads if solving else _PARTS_PER_THREAD * threads) / len(structures))
    most = _MOST_POINTS if solving else min(_MOST_POINTS, _MOST_STEPS // steps + 1)
    parts = max(min(wanted, size // _FEWEST_POINTS), math.ceil(size / most))

    def work(job: int, _: int) -> None:
        s, part = divmod(job, parts)
        mine = slice(part * most, (part + 1) * most) if parts > wanted else slice(part, None, parts)
        batch, generations, shortcuts = structures[s]
        picks = np.unravel_index(np.arange(*mine.indices(size)), inner_shape) if inner else ()
        columns = {name: inner[name][pick] for name, pick in zip(inner, picks, strict=True)}
        points = batch.points(generations, **columns)
        if solving:
            states = solve(batch, points)
            ends = states.parasitoids
        else:
            states = batch.run(points, generations, shortcuts=shortcuts)
            ends = settle(batch, points, states)
        sample = columns.get("sample", np.asarray(batch.values["sample"]))
        measured = measure(states.results, ends, batch.hierarchy, sample)
        measured |= {"parasitoids": states.parasitoids, "log_specialists": states.log_specialists}
        measured["status"] = _STATUS_NAMES[measured["status"]]
        for name, values in measured.items():
            target = out[name][s, mine]  # a shorter hierarchy leaves spare columns
            (target[:, : values.shape[1]] if values.ndim > 1 else target)[:] = values

    stops = [structure.batch.stop for structure in structures]
    in_chunks(work, len(structures) * parts, 1, threads, progress, "sweep", stops)

    stored = outer + list(inner)
    grid = tuple(len(axes[name]) for name in stored)
    order = [stored.index(name) for name in axes]
    variables: Variables = {}
    for name, data in out.items():
        data = data.reshape(grid + data.shape[2:])
        variables[name] = (
            _OWN_DIMENSIONS.get(name, ()),
            data.transpose(*order, *range(len(grid), data.ndim)),
        )
    return variables
