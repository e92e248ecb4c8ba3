"""Apply ``_roots`` to many points: their roots, the one that each reaches, and its stability."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from parasitoids.models import k_rules
from parasitoids.models._jit import jit
from parasitoids.models.assemblage._batch import Batch, States
from parasitoids.models.assemblage._roots import (
    BRISK_STEP,
    EXACT,
    FINE_STEP,
    find_roots,
    host_growth,
    jacobian,
    root_nearby,
    shrinks,
)
from parasitoids.models.assemblage.equations import Records, load, share_out, survival
from parasitoids.models.assemblage.outcome import EXTINCT_BELOW
from parasitoids.models.base import Floats, as_objects

#: A run has settled only if its last generation changed the hosts by less than this, relatively,
#: and raised no specialist by more.
STEADY = 1e-6
#: It must also be this near to an equilibrium: its hosts as a share of their own number, and each
#: parasitoid as a share of the pool of hosts.
NEAR = 1e-3
#: The run that chooses among roots has this length, and must end by swinging less than this.
_CHOOSING_GENERATIONS, _SWINGING = 1000, 0.01
#: The work, in points × rows of species, that each kernel here may do as plain Python: in one
#: call, and in all. The total takes about a third as long as compiling. Both give the same numbers.
_SMALL_JOB, _PYTHON_ALLOWANCE = 4000, 30_000
_work_done: defaultdict[object, int] = defaultdict(int)
#: The most entries of Jacobians that are held at once (8 MB).
_MOST_ENTRIES = 2**20


@jit
def _scan(plan: Records, points: Records, species: Records, pace: float, roots: Floats) -> None:
    for i in range(len(points)):
        load(plan, points[i], species)
        find_roots(points[i], species, pace, roots[i])


@jit
def _describe(
    plan: Records,
    points: Records,
    species: Records,
    roots: Floats,
    matrices: Floats,
    results: Records,
    densities: Floats,
) -> None:
    """Write the state at each root, and mark it as settled if it is plainly stable.

    ``matrices`` has room for the Jacobian of every root, or else for one, which is reused.
    """
    spares = np.empty((2, *matrices.shape[1:]))
    for i in range(len(points)):
        point, result, hosts = points[i], results[i], math.exp(roots[i])
        load(plan, point, species)
        host_growth(roots[i], point, species, EXACT)
        result.hosts = hosts
        result.pool = point.growth * hosts * survival(hosts, point.growth, point.capacity)
        result.mortality = share_out(point, species, result.pool, densities[i])
        matrix = matrices[i % len(matrices)]
        result.settled = shrinks(matrix, jacobian(hosts, point, species, matrix), spares)


@jit
def _approach(
    plan: Records, points: Records, species: Records, hosts: Floats, ks: Floats, ends: Floats
) -> None:
    """Move ``hosts`` to the equilibrium that is near them, and write each species' density there.

    Where there is none, both get NaN. ``ks`` has the last k of each row of the plan, at which
    a rule is held.
    """
    for i in range(len(points)):
        point = points[i]
        load(plan, point, species)
        for j in range(len(species)):
            species[j].k = ks[i, j]
        hosts[i] = math.exp(root_nearby(math.log(hosts[i]), NEAR, point, species))
        pool = point.growth * hosts[i] * survival(hosts[i], point.growth, point.capacity)
        share_out(point, species, pool, ends[i])


def _call(kernel: Callable[..., None], batch: Batch, points: Records, *arguments: object) -> None:
    """Run a kernel: as plain Python at first, and compiled once there is enough work for it."""
    if not len(points):
        return
    work = len(points) * (len(batch.plan) + 1)
    _work_done[kernel] += work if work < _SMALL_JOB else _PYTHON_ALLOWANCE
    with np.errstate(all="ignore"):
        if _work_done[kernel] < _PYTHON_ALLOWANCE:
            plan, species = as_objects(batch.plan), as_objects(batch.plan)
            getattr(kernel, "py_func", kernel)(plan, as_objects(points), species, *arguments)
        else:
            kernel(batch.plan, points, batch.plan.copy(), *arguments)


def settle(batch: Batch, points: Records, states: States) -> Floats:
    """Mark the runs that have settled, and return the densities at which each species will end.

    A small change in one generation is not enough, for the way left to go may be long. So we look
    for the equilibrium itself.
    """
    results, ends = states.results, states.parasitoids.copy()
    changes = states.rows["change"]
    results["settled"] = still = results["still"] == 1
    # Where nothing else changes at all, a specialist that is falling will fall for ever.
    falling = changes[:, batch.plan["specialist"] == 1] < 0
    ends[:, batch.specialists] *= ~(falling & still[:, None])

    steady = (abs(results["change"]) <= STEADY) & (changes <= STEADY).all(axis=1)
    slow = np.flatnonzero(steady & ~still & (results["hosts"] >= EXTINCT_BELOW))
    hosts, limits = results["hosts"][slow], ends[slow]
    _call(_approach, batch, points[slow], hosts, states.rows["k"][slow], limits)
    gaps = abs(limits - ends[slow]).max(axis=1, initial=0)
    near = ~np.isnan(hosts) & (gaps <= NEAR * results["pool"][slow])
    results["settled"][slow], ends[slow[near]] = near, limits[near]

    # A run that begins on an equilibrium lingers there, even if that is unstable.
    if isinstance(batch.rule, k_rules.Constant):
        unmoved = abs(results["hosts"] - points["hosts"]) < NEAR * results["hosts"]
        unmoved &= (results["settled"] == 1) & (results["mortality"] > NEAR)
        roots = np.log(results["hosts"][unmoved])
        results["settled"][unmoved] = moduli(batch, points[unmoved], roots) < 1
    return ends


def check_solvable(batch: Batch, growth: object) -> None:
    """Refuse a model whose equilibria are not the roots of the one equation."""
    if not isinstance(rule := batch.rule, k_rules.Constant):
        raise ValueError(
            f"only an assemblage with constant k can be solved, and its k_rule is {rule!r}; "
            "run it instead, or use analysis.equilibrium"
        )
    if np.any(growth == 1):
        raise ValueError(
            "growth must be above 1 to solve an assemblage: a host with growth=1 either dwindles "
            "for ever or stays wherever it starts"
        )


def all_roots(batch: Batch, points: Records) -> Floats:
    """Return a row for each point: its roots in ln N from the highest down, and then NaN."""
    roots = np.full((len(points), 2 * len(batch.plan) + 5), math.nan)  # each can add two turns
    _call(_scan, batch, points, FINE_STEP, roots)
    return roots


def moduli(batch: Batch, points: Records, roots: Floats) -> Floats:
    """Return the largest modulus of an eigenvalue at each root, among the species present."""
    width = batch.hierarchy.count("S") + 1
    chunk = max(_MOST_ENTRIES // width**2, 1)
    largest = np.empty(len(points))
    for start in range(0, len(points), chunk):
        part = slice(start, start + chunk)
        matrices = np.zeros((len(points[part]), width, width))
        results, densities, *_ = batch.empty_states(len(points[part]))
        _call(_describe, batch, points[part], roots[part], matrices, results, densities)
        used = np.flatnonzero(matrices.any(axis=(0, 1))).max(initial=0) + 1  # the rest is zero
        largest[part] = abs(np.linalg.eigvals(matrices[:, :used, :used])).max(axis=1)
    return largest


def states_at(batch: Batch, points: Records, roots: Floats) -> States:
    """Return the state at each root, which has settled if it is stable."""
    states, width = batch.empty_states(len(points)), batch.hierarchy.count("S") + 1
    results, densities = states.results, states.parasitoids
    _call(_describe, batch, points, roots, np.empty((1, width, width)), results, densities)
    doubtful = results["settled"] == 0
    results["settled"][doubtful] = moduli(batch, points[doubtful], roots[doubtful]) < 1
    with np.errstate(divide="ignore"):
        np.log(densities[:, batch.specialists], out=states.log_specialists)
    return states


def solve(batch: Batch, points: Records) -> States:
    """Return the equilibrium that each point reaches. Where it has several, a run chooses."""
    first_few = np.full((len(points), 3), math.nan)
    _call(_scan, batch, points, BRISK_STEP, first_few)
    chosen, swinging = first_few[:, 0], np.zeros(len(points), bool)
    if (several := ~np.isnan(first_few[:, 1])).any():
        roots = all_roots(batch, points[several])
        last = batch.run(points[several], _CHOOSING_GENERATIONS).results
        # The hosts fall where an even number of roots lie above them, and otherwise rise.
        above = (np.exp(roots) > last["hosts"][:, None]).sum(axis=1)
        chosen[several] = roots[np.arange(len(roots)), above - above % 2]
        swinging[several] = ~(abs(last["change"]) < _SWINGING)
    extinct = np.isnan(chosen) | (points["hosts"] == 0)
    states = states_at(batch, points, np.where(extinct, -math.inf, chosen))
    results = states.results
    results["settled"][swinging] = results["mortality"][extinct] = 0
    known = extinct | (results["settled"] == 1)
    results["mean_hosts"] = np.where(known, results["hosts"], math.nan)
    return states
