"""Turn an assemblage and its run options into the kernels' records, and run them."""

import math
from collections.abc import Mapping
from functools import partial
from threading import current_thread, main_thread
from typing import NamedTuple

import numpy as np

from parasitoids.models import k_rules
from parasitoids.models._threads import in_chunks
from parasitoids.models.assemblage._arguments import (
    ARGUMENTS,
    SHARE_OF_CAPACITY,
    Checked,
    check_start,
)
from parasitoids.models.assemblage._runs import RESULT, ROW, run_points
from parasitoids.models.assemblage.equations import POINT, SHARED, SPECIES, Records, combined_refuge
from parasitoids.models.base import Floats, Model

#: Generations × rows of species that take a noticeable time.
_LONG = 1_000_000
#: This many points with constant k get a kernel without the rules' code, which compiles sooner and
#: gives the same numbers. All other runs share one kernel, so that a chapter compiles only once.
_MANY = 250
#: The field of ``SPECIES`` that takes each argument, when that is given species by species.
_FIELDS = {"specialists": "adults", "k_generalist": "own_k", "k_specialist": "own_k"}
_TRAITS = [
    *("specialist", "count", "search", "max_attacks"),
    *("own_k", "generalist_max", "generalist_scale"),
]


class States(NamedTuple):
    """One generation in each row: the last of each point, or all those of one point."""

    #: ``RESULT`` records.
    results: Records
    #: Shape (rows, species).
    parasitoids: Floats
    #: Shape (rows, specialists).
    log_specialists: Floats
    #: ``ROW`` records, with shape (rows, rows of the plan).
    rows: Records


def _plan(hierarchy: str, values: Mapping[str, Checked]) -> Records:
    """Return ``SPECIES`` records, in which a trait is ``SHARED`` unless each species has one."""
    plan = np.full(len(hierarchy), SHARED, SPECIES)
    plan["specialist"] = [kind == "S" for kind in hierarchy]
    for name, (_, kinds) in ARGUMENTS.items():
        if isinstance(values[name], tuple):
            plan[_FIELDS.get(name, name)][[kind in kinds for kind in hierarchy]] = values[name]
    # Equal generalists that stand together share a row, and a row can borrow the last one's terms.
    traits = plan[_TRAITS].tolist()
    firsts = [
        i
        for i in range(len(plan))
        if hierarchy[i - 1 : i + 1] != "GG" or traits[i] != traits[i - 1]
    ]
    plan = plan[firsts]
    plan["count"] = np.diff([*firsts, len(hierarchy)])
    last: dict[float, tuple[float, ...]] = {}
    for i, (kind, *own) in enumerate(plan[_TRAITS].tolist()):
        plan["differs"][i], last[kind] = tuple(own) != last.get(kind), tuple(own)
    return plan


class Batch:
    """One model's structure, ready to run at any values of its single-number arguments.

    ``model`` is an `Assemblage`, and ``start`` holds any of the options that `check_start` takes.
    """

    def __init__(self, model: Model, **start: object) -> None:
        self.model, given = model, vars(model)
        self.hierarchy: str = given["hierarchy"]
        self.rule: k_rules.Rule = given["k_rule"]
        checked = given | check_start(self.hierarchy, start)
        self.values: dict[str, Checked] = {name: checked[name] for name in ARGUMENTS}
        self.plan = _plan(self.hierarchy, self.values)
        #: Marks the specialists among the species.
        self.specialists = np.array([kind == "S" for kind in self.hierarchy], bool)
        #: Set to 1, from any thread, to abandon the runs under way.
        self.stop = np.zeros(1, np.uint8)

    def __setstate__(self, state: Mapping[str, Model | Mapping[str, Checked]]) -> None:
        """Make the plan afresh, for its layout may be another release's."""
        Batch.__init__(self, state["model"], **state["values"])  # type: ignore[arg-type]

    def points(self, generations: int, **columns: Floats) -> Records:
        """Return ``POINT`` records. ``columns`` override arguments, with one value per point."""
        values = self.values | columns
        points = np.zeros(max(map(len, columns.values()), default=1), POINT)
        for name in values.keys() & set(POINT.names or ()):
            points[name] = math.nan if isinstance(values[name], tuple | None) else values[name]
        for name, share in SHARE_OF_CAPACITY.items():
            if values[name] is None:
                points[name] = share * points["capacity"]
        second = np.asarray(values["constitutive_refuge"])
        points["refuge"] = combined_refuge(points["refuge"], second)
        if isinstance(rule := self.rule, k_rules.Lynch):
            points["reference"] = self._reference(rule.reference, points, generations)
        return points

    def _reference(self, choice: str | float, points: Records, generations: int) -> Floats | float:
        """Return S* of Lynch's rule."""
        if not isinstance(choice, str):
            return choice
        if choice == "equilibrium":
            steady = self.run(points, generations, rule=k_rules.Constant())
            return np.exp(steady.log_specialists).sum(axis=1)
        if isinstance(start := self.values["specialists"], tuple):
            return sum(start)
        return points["specialists"] * self.hierarchy.count("S")

    def empty_states(self, rows: int) -> States:
        """Return arrays for the kernels to fill."""
        return States(
            np.zeros(rows, RESULT),
            np.empty((rows, len(self.specialists))),
            np.empty((rows, self.specialists.sum())),
            np.empty((rows, len(self.plan)), ROW),
        )

    def run(
        self,
        points: Records,
        generations: int,
        *,
        shortcuts: bool = True,
        tracing: bool = False,
        rule: k_rules.Rule | None = None,
    ) -> States:
        """Return each point's last generation or, with ``tracing``, every generation of one."""
        rule = rule or self.rule
        lean = isinstance(rule, k_rules.Constant) and len(points) >= _MANY
        record = None if lean else rule._record()[0]
        states = self.empty_states(generations if tracing else len(points))
        with rule._callback() as custom, np.errstate(all="ignore"):
            # A reader's own rule may have a memory, so it is called in every generation.
            shortcuts = shortcuts and not tracing and not isinstance(rule, k_rules.Custom)
            how = generations, shortcuts, shortcuts and not self.specialists.any(), tracing
            what = self.plan, points, self.plan.copy(), record, custom
            out = states.results, states.parasitoids, states.rows
            job = partial(run_points, *what, *how, self.stop, *out)
            if generations * (len(self.plan) + 1) > _LONG and current_thread() is main_thread():
                # The main thread stays free to hear Ctrl-C.
                in_chunks(lambda *_: job(), 1, progress=False, stops=[self.stop])
            else:
                job()
        if self.stop[0]:
            raise InterruptedError
        states.results["mortality"][np.broadcast_to(points["hosts"] == 0, len(states.results))] = 0
        self._report_specialists(states)
        return states

    def _report_specialists(self, states: States) -> None:
        """Give the specialists their true densities, in place of any stand-ins."""
        mine = self.plan["specialist"] == 1
        adults, scale = states.rows["adults"][:, mine], states.rows["log_scale"][:, mine]
        with np.errstate(divide="ignore", under="ignore"):
            logs = np.add(np.log(adults), scale, out=states.log_specialists)
            states.parasitoids[:, self.specialists] = np.where(scale == 0, adults, np.exp(logs))
