"""The assemblage's parameters, their checks, and a single run."""

from dataclasses import dataclass
from functools import partial, partialmethod
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from parasitoids.models import k_rules
from parasitoids.models._checks import FRACTION, check_size, whole
from parasitoids.models.assemblage._arguments import (
    ARGUMENTS,
    MAX_GENERATIONS,
    MAX_SPECIES,
    SHARE_OF_CAPACITY,
    Trait,
    check_argument,
)
from parasitoids.models.assemblage._batch import Batch
from parasitoids.models.assemblage._runs import step, step_with
from parasitoids.models.assemblage._solving import settle
from parasitoids.models.assemblage._sweep import sweep_together
from parasitoids.models.assemblage.equations import POINT, combined_refuge, load
from parasitoids.models.assemblage.outcome import STATUSES, Outcome, Trajectory, status_codes
from parasitoids.models.base import Floats, Map, Model, Status

if TYPE_CHECKING:
    from pandas import DataFrame

#: The most numbers (generations × species) that a trajectory may hold.
MAX_TRAJECTORY = 10**8


@dataclass(frozen=True)
class Assemblage(Model):
    r"""One host, attacked by a competitive hierarchy of parasitoids.

    Eqs 1–5 of Hochberg & Hawkins 1992, with that paper's defaults. Of the
    :math:`H = FN / (1 + N(F-1)/Q)` hosts that survive competition, a share α is safe. Each
    species in turn takes :math:`1 - f` of the rest that its betters left, where

    .. math:: f = \left[1 + \frac{aP}{k\,(1 + aE/\eta)}\right]^{-k}.

    The hosts searched are :math:`E = FN(1-\alpha)`. A specialist's P is its own last brood, and a
    generalist's is :math:`h(1 - e^{-E/b})`.
    Parasitoid traits take one number, or one per species that they apply to. The code that
    runs is `parasitoids.models.assemblage.equations.generation`.

    Parameters
    ----------
    hierarchy
        One letter per species, best competitor first: G for a generalist, S for a specialist.
    refuge
        α, the share of hosts that cannot be attacked.
    growth, capacity
        F and Q, the host's finite rate of increase and its carrying capacity.
    search
        a, searching efficiency.
    max_attacks
        η, the most hosts that one parasitoid can attack. May be infinite.
    k_generalist, k_specialist
        Clumping of each kind's attacks. Infinity is random search.
    generalist_max
        h, the most generalists of a species that this host attracts. None is 0.02 Q.
    generalist_scale
        b, the density of exposed hosts at which they approach it. None is 0.1 Q.
    constitutive_refuge
        c, a second refuge, independent of the first. Together they hide 1 − (1 − α)(1 − c).
    k_rule
        How the specialists' k changes: a rule from ``k_rules``, or a function. The hierarchy must
        then have a specialist.

    Examples
    --------
    >>> outcome = ps.Assemblage("G" * 50, refuge=0.5).run()
    >>> outcome.status, outcome.richness(sample=1000)
    ('settled', 15)
    """

    hierarchy: str = "G" * 50
    refuge: float = 0.0
    growth: float = 5.0
    capacity: float = 1e7
    search: Trait = 0.1
    max_attacks: Trait = 20.0
    k_generalist: Trait = 1.0
    k_specialist: Trait = 0.25
    generalist_max: Trait | None = None
    generalist_scale: Trait | None = None
    constitutive_refuge: float = 0.0
    k_rule: k_rules.Rule | k_rules.KFunction | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.hierarchy, str) or self.hierarchy.strip("GS"):
            raise ValueError(
                f"hierarchy must be a string of the letters G and S; got {self.hierarchy!r}"
            )
        whole("the length of hierarchy", len(self.hierarchy), 0, MAX_SPECIES)
        for name in filter(ARGUMENTS.__contains__, self.parameter_names()):
            checked = check_argument(name, getattr(self, name), self.hierarchy)
            object.__setattr__(self, name, checked)
        rule = k_rules.Constant() if self.k_rule is None else self.k_rule
        if isinstance(rule, type):
            raise TypeError(f"k_rule must be a rule, not its class: write {rule.__name__}()")
        if not isinstance(rule, k_rules.Rule):
            rule = k_rules.Custom(rule)
        if "S" not in self.hierarchy and not isinstance(rule, k_rules.Constant):
            raise ValueError(
                "k_rule sets the specialists' k, and this hierarchy has no specialist; add an S "
                "to it, or leave k_rule out"
            )
        object.__setattr__(self, "k_rule", rule)

    @property
    def _rule(self) -> k_rules.Rule:
        return cast(k_rules.Rule, self.k_rule)

    @property
    def total_refuge(self) -> float:
        """The share of hosts in either refuge."""
        return combined_refuge(self.refuge, self.constitutive_refuge)

    @property
    def generalist_limits(self) -> tuple[Trait, Trait]:
        """h and b, which follow the carrying capacity unless they were given."""
        return self._or_default("generalist_max"), self._or_default("generalist_scale")

    def _or_default(self, name: str) -> Trait:
        value = getattr(self, name)
        return SHARE_OF_CAPACITY[name] * self.capacity if value is None else value

    def run(
        self,
        generations: int = 1000,
        hosts: float | None = None,
        specialists: Trait = 1e3,
        *,
        parasitoids: Trait | None = None,
        parasitism: float = 0.0,
        sample: float = 1000,
        shortcuts: bool = True,
    ) -> Outcome:
        """Run the model and return its last generation.

        Parameters
        ----------
        generations
            How many to run.
        hosts, specialists
            The initial densities. The hosts' default is the capacity.
        parasitoids
            As in other models, the specialists' total, or one density for each. It may stand in
            place of ``specialists``.
        parasitism
            What a rule for k sees in the first generation.
        sample
            The number of hosts below which the status is ``too few hosts``.
        shortcuts
            Whether to stop iterating once nothing changes, which moves no density by a millionth.

        Notes
        -----
        A run has settled if its last generation changed the hosts by less than a millionth and
        raised no specialist by more, and it has all but reached an equilibrium. The hosts must be
        within 0.1% of that equilibrium, and each parasitoid within 0.1% of the pool of hosts.
        Under a rule for k, it is the equilibrium with k held at its last value.

        Examples
        --------
        These hosts change by less than a millionth in a generation, but have far to go:

        >>> ps.Assemblage("S", k_specialist=1, max_attacks=5).run(hosts=1e4).status
        'unsettled'
        """
        generations = whole("generations", generations, 1, MAX_GENERATIONS)
        start = {"hosts": hosts, "parasitism": parasitism, "sample": sample}
        batch = Batch(self, specialists=specialists, parasitoids=parasitoids, **start)
        points = batch.points(generations)
        states = batch.run(points, generations, shortcuts=bool(shortcuts))
        (ends,), (last,) = settle(batch, points, states), states.results
        return Outcome(
            self.hierarchy,
            STATUSES[status_codes(states.results, float(sample)).item()],
            float(last.hosts),
            float(last.mortality),
            float(last.pool),
            states.parasitoids[0],
            states.log_specialists[0],
            float(sample),
            partial(_trajectory, batch, points[0], generations),
            ends if last.settled else None,
        )

    def equilibria(self, refuge: ArrayLike | None = None) -> "DataFrame":
        """Return every equilibrium that has hosts and that no absent specialist can invade.

        The table has a row for each, in order of hosts: its ``refuge``, ``hosts``, ``mortality``,
        whether it is ``stable``, the largest ``modulus`` of an eigenvalue among the species that
        are present, and the adults of each species. ``refuge`` may give one or more refuges to use
        in place of the model's own. k must be constant. For an equilibrium that lacks a specialist
        which could invade it, leave that specialist out of the hierarchy.

        Examples
        --------
        >>> found = ps.Assemblage("GGG").equilibria()
        >>> found.hosts.round().tolist(), found.stable.tolist()
        ([9.0, 1942944.0, 6171897.0], [True, False, True])
        """
        from parasitoids.models.assemblage._branches import equilibria  # pandas is slow to load

        refuges = FRACTION.array("refuge", self.refuge if refuge is None else refuge)
        if refuges.ndim > 1 or not refuges.size:
            raise ValueError(f"refuge must be a number or a flat list of them; got {refuge!r}")
        return equilibria(Batch(self), np.atleast_1d(refuges))

    def folds(self) -> "DataFrame":
        """Return each ``refuge`` at which two `equilibria` meet and vanish, with its ``hosts``.

        Two folds less than 0.0005 apart in the refuge may be missed. k must be constant.

        Examples
        --------
        >>> ps.Assemblage("GGGG").folds().refuge.round(3).tolist()
        [0.157, 0.234]
        """
        from parasitoids.models.assemblage._branches import folds

        return folds(Batch(self))

    def as_map(self) -> Map:
        """Return the model as a map, for the tools in ``parasitoids.analysis``.

        Its state is the hosts, then each specialist, then last generation's parasitism if the
        rule for k depends on it. Generalists have no dynamics of their own.
        """
        batch, rule = Batch(self), self._rule
        points, species = batch.points(1000), batch.plan.copy()
        load(batch.plan, points[0], species)
        parameters = np.concatenate([x.view(float) for x in (rule._record(), points, species)])
        state = {"hosts": self.capacity}
        state |= {f"specialist {j + 1}": 1e3 for j in range(self.hierarchy.count("S"))}
        if getattr(rule, "timing", None) == "previous":
            state["parasitism"] = 0.0
        once = partial(step_with, rule._checked) if isinstance(rule, k_rules.Custom) else step
        return Map(once, parameters, np.array(list(state.values())), tuple(state))

    def _status_from(self, state: Floats, generations: int) -> Status:
        """Return how a run from a state of the map ends."""
        specialists, memory = np.split(state[1:], [self.hierarchy.count("S")])
        return self.run(generations, state[0], specialists, parasitism=memory.sum()).status

    _sweep = sweep_together
    _solve = partialmethod(sweep_together, solving=True)


def _trajectory(batch: Batch, point: np.void, generations: int) -> Trajectory:
    hierarchy = batch.hierarchy
    check_size(generations * (len(hierarchy) + 2), "run fewer generations", MAX_TRAJECTORY)
    states = batch.run(np.array([point.item()], POINT), generations, tracing=True)
    results, k = states.results, states.rows["k"].repeat(batch.plan["count"].astype(int), axis=1)
    specialist = batch.specialists
    start, own_k = np.zeros((2, len(hierarchy)))
    start[specialist] = batch.values["specialists"]
    own_k[specialist] = batch.values["k_specialist"]
    own_k[~specialist] = batch.values["k_generalist"]
    return Trajectory(
        np.append(point["hosts"], results["hosts"]),
        np.vstack([start, states.parasitoids]),
        np.append(0.0, results["mortality"]),
        np.vstack([own_k, k]),
        hierarchy,
    )
