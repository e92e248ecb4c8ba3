"""Repeat `generation`: with a rule for k, below the smallest float, and until nothing changes."""

import math

import numpy as np
from numpy.typing import NDArray

from parasitoids.models._jit import compilable, jit
from parasitoids.models.assemblage.equations import (
    POINT,
    SPECIES,
    Records,
    efficiency,
    generation,
    load,
    share_out,
    survival,
)
from parasitoids.models.base import Floats, fields
from parasitoids.models.escape import escape, log_escape
from parasitoids.models.k_rules import CONSTANT, RULE, KFunction, apply_rule

#: What a run reports besides each species.
RESULT = fields(
    *("hosts", "pool", "mortality", "mean_hosts"),
    "change",  # the hosts' last relative change
    "still",  # 1 if nothing more was going to happen
    "settled",  # left for ``_solving`` to judge
)
#: What it reports of each row of ``SPECIES``. ``change`` is a specialist's last relative change.
ROW = fields("adults", "log_scale", "k", "change")

#: A density below ``_TINY`` may yet come back, so it is followed by way of its logarithm. For a
#: specialist, the equations then work with a stand-in that is still too rare to affect anyone.
#: That starts at ``_STAND_IN``, and is put back there if it passes ``_TINY`` or ``_NOTICEABLE``.
_TINY, _STAND_IN, _NOTICEABLE = 1e-250, 1e-150, 1e-140
_LOG_STAND_IN = math.log(_STAND_IN)
#: Below this, a float may have lost digits.
_UNDERFLOW = 1e-300
#: A run stops early once nothing changes by more than ``_STILL`` in a generation, and that rate,
#: kept up to the end, would add up to less than ``_DRIFT``.
_STILL, _DRIFT = 1e-11, 1e-8
#: A float can flicker by this much at an equilibrium, so no test for stillness is stricter.
_ROUNDING = 1e-15
#: A leap covers at most this share of the hosts, and needs this many e-folds before mid-run.
_LONGEST_LEAP, _E_FOLDS = 0.01, 25.0
_MOST_ATTEMPTS = 10_000
#: `step` takes one vector of parameters: the rule for k, then the point, then the species.
_RULE_END = len(RULE.descr)
_POINT_END = _RULE_END + len(POINT.descr)


@compilable
def _set_k(
    point: np.record, species: Records, rule: np.record, custom: KFunction | None, p: float
) -> None:
    """Give each specialist the k that the rule sets at parasitism ``p``."""
    total = k = 0.0
    for i in range(len(species)):
        if species[i].log_scale == 0.0:
            total += species[i].adults
    for i in range(len(species)):
        one = species[i]
        if one.specialist > 0.0:
            if one.differs > 0.0:
                k = apply_rule(rule, custom, one.own_k, total, point.reference, p)
            one.k = k


@compilable
def _advance(
    point: np.record,
    species: Records,
    rule: np.record | None,
    custom: KFunction | None,
    hosts: float,
    parasitism: float,
) -> tuple[float, float]:
    """Return the next hosts, and the parasitism that the rule for k sees next.

    One attempt is enough, unless k depends on the very parasitism that it brings about. Then we
    climb from zero to the lowest p that gives itself back, and bisect once we are past it.
    """
    if rule is None or rule.kind == CONSTANT:
        return generation(point, species, hosts)[0], parasitism
    p, below, above = 0.0 if rule.current else parasitism, 0.0, math.inf
    for _ in range(_MOST_ATTEMPTS):
        _set_k(point, species, rule, custom, p)
        after, left = generation(point, species, hosts)
        caused = (1.0 - left) * (1.0 if rule.exposed else 1.0 - point.refuge)
        if not rule.current:
            break
        below, above = (below, p) if caused < p else (p, above)
        if above <= 1.0:
            caused = 0.5 * (below + above)
        if not abs(caused - p) > _ROUNDING * p:
            break
        p = caused
    return after, caused


@compilable
def _log_generation(
    point: np.record, species: Records, rank: int, hosts: float, log_hosts: float
) -> float:
    """Return ln of eq. 3 for the specialist of this rank, or ln of eq. 1 if it is past the last.

    ``log_hosts`` is used only if ``hosts`` is too small to be trusted.
    """
    increase = point.growth * survival(hosts, point.growth, point.capacity)
    log_survivors = (math.log(hosts) if hosts > _TINY else log_hosts) + math.log(increase)
    log_left = 0.0
    for i in range(rank):
        log_left += species[i].count * log_escape(species[i].attacks, species[i].k)
    if rank == len(species):
        if point.refuge > 0.0:
            return log_survivors + math.log(point.refuge + (1 - point.refuge) * math.exp(log_left))
        return log_survivors + log_left
    one, searched = species[rank], point.growth * hosts * (1.0 - point.refuge)
    per_adult = (1.0 - point.refuge) * efficiency(one.search, one.max_attacks, searched)
    if one.attacks > _UNDERFLOW:  # some of its attacks find hosts that it has already taken
        per_adult *= escape(one.attacks, one.k)[1] / one.attacks
    if per_adult == 0.0:
        return -math.inf
    return log_survivors + log_left + math.log(per_adult) + math.log(one.parents)


@compilable
def _grow_up(species: Records) -> bool:
    """Make each specialist's young into its adults, and say whether all of them are in range."""
    least, most = math.inf, 0.0  # the least number in use, and the largest stand-in
    for i in range(len(species)):
        one = species[i]
        one.parents = one.adults
        if one.parents > 0.0:
            one.adults = one.reared
            lower = one.reared if one.reared < one.attacks else one.attacks
            least = lower if lower < least else least
            if one.log_scale < 0.0:
                most = one.reared if one.reared > most else most
    return least > _TINY and most < _NOTICEABLE


@compilable
def _rescale(
    point: np.record, species: Records, before: float, log_before: float, few_hosts: bool
) -> float:
    """Set each very rare specialist from its logarithm. Return that of ``few_hosts``."""
    for i in range(len(species)):
        one = species[i]
        rare = one.log_scale < 0.0 or one.reared < _STAND_IN or one.attacks < _TINY
        if one.parents > 0.0 and rare:
            if one.reared > _UNDERFLOW and one.attacks > _UNDERFLOW:
                log = one.log_scale + math.log(one.reared)
            else:
                log = one.log_scale + _log_generation(point, species, i, before, log_before)
            one.log_scale = log - _LOG_STAND_IN if -math.inf < log < _LOG_STAND_IN else 0.0
            one.adults = math.exp(log - one.log_scale)
    return _log_generation(point, species, len(species), before, log_before) if few_hosts else 0.0


@compilable
def _are_still(point: np.record, species: Records, tolerance: float) -> bool:
    """Say whether each specialist is steady, or else is falling and too rare to matter."""
    for i in range(len(species)):
        one = species[i]
        if one.adults > 0.0 and abs(one.reared - one.parents) > tolerance * one.parents:
            rare = one.attacks <= tolerance and one.attacks <= tolerance * one.k
            sets_k = one.adults > tolerance * point.reference > 0.0
            if sets_k or not (rare and _UNDERFLOW < one.reared < one.parents):
                return False
    return True


@compilable
def _report(species: Records, skipped: int, tolerance: float, rows: Records) -> None:
    """Fill ``ROW`` records. In the generations that were ``skipped``, the losers go on falling."""
    for i in range(len(species)):
        one, row = species[i], rows[i]
        row.adults, row.log_scale, row.k, row.change = one.adults, one.log_scale, one.k, 0.0
        if one.adults > 0.0 and abs(one.reared - one.parents) > tolerance * one.parents:
            row.change = one.reared / one.parents - 1.0
            if skipped:
                row.log_scale += skipped * math.log(one.reared / one.parents)


@jit
def run_points(
    plan: Records,
    points: Records,
    species: Records,
    rule: np.record | None,
    custom: KFunction,
    generations: int,
    shortcuts: bool,
    leaps: bool,
    tracing: bool,
    stop: NDArray[np.uint8],
    results: Records,
    densities: Floats,
    rows: Records,
) -> None:
    """Run each point, and give up if ``stop[0]`` is set or the rule for k fails.

    ``rule`` may be None for constant k, and numba then leaves its code out. The last three arrays
    get each point's last generation or, with ``tracing``, every generation of one point:
    ``RESULT`` records, the density of each species, and ``ROW`` records for the rows of the plan.

    With ``shortcuts``, a run stops once it is still. ``leaps`` is for hosts without specialists: if
    they are bound to reach an equilibrium in the run's first half, their changes are summed as a
    geometric series, and the run goes on from there.
    """
    first_late = (generations + 1) // 2  # mean_hosts is over the second half of the run
    late = generations - first_late + 1
    for i in range(len(points)):
        point = points[i]
        load(plan, point, species)
        hosts, parasitism = point.hosts, point.parasitism
        log_hosts = math.log(hosts) if hosts > 0.0 else -math.inf
        late_hosts, change, ratio = 0.0, math.nan, math.nan
        for t in range(1, generations + 1):
            before, change_before, parasitism_before = hosts, change, parasitism
            hosts, parasitism = _advance(point, species, rule, custom, before, parasitism)
            if stop[0] or math.isnan(hosts):
                return
            few_hosts = before <= _TINY or hosts <= _TINY * (1.0 + before)
            if not _grow_up(species) or few_hosts:
                log_hosts = _rescale(point, species, before, log_hosts, few_hosts)
                hosts = math.exp(log_hosts) if few_hosts else hosts
            if t >= first_late:
                late_hosts += hosts

            change, to_go = hosts - before, generations - t
            tolerance = _STILL if to_go * _STILL < _DRIFT else _DRIFT / to_go + _ROUNDING
            still = (
                shortcuts
                and abs(change) <= tolerance * hosts
                and hosts > _TINY
                and abs(parasitism - parasitism_before) <= tolerance
                and _are_still(point, species, tolerance)
            )
            if tracing or still or not to_go:
                row = t - 1 if tracing else i
                result = results[row]
                result.hosts, result.change = hosts, change / before if before else math.inf
                result.still = still
                result.pool = point.growth * before * survival(before, point.growth, point.capacity)
                result.mortality = share_out(point, species, result.pool, densities[row])
                result.mean_hosts = (late_hosts + hosts * to_go) / late if to_go < late else hosts
                _report(species, to_go if still else 0, tolerance, rows[row])
                if still:
                    break
            elif leaps and change_before != 0.0:
                ratio_before, ratio = ratio, change / change_before
                pull = 1.0 - abs(ratio)
                geometric = abs(ratio - ratio_before) < _LONGEST_LEAP * pull * pull
                in_time = pull > 0.0 and pull * (first_late - t) > _E_FOLDS
                if geometric and in_time and abs(change) < _LONGEST_LEAP * pull * hosts:
                    hosts, change = hosts + change * ratio / (1.0 - ratio), math.nan


@compilable
def step_with(custom: KFunction | None, state: Floats, parameters: Floats, out: Floats) -> None:
    """Map (hosts, each specialist, and parasitism if k remembers it) to the next generation."""
    rule = parameters[:_RULE_END].view(RULE)[0]
    point = parameters[_RULE_END:_POINT_END].view(POINT)[0]
    species = parameters[_POINT_END:].copy().view(SPECIES)
    j = 1
    for i in range(len(species)):
        if species[i].specialist:
            species[i].adults = state[j]
            j += 1
    parasitism = state[j] if j < len(state) and state[j] > 0.0 else 0.0
    out[0], parasitism = _advance(point, species, rule, custom, state[0], parasitism)
    if j < len(state):
        out[j] = parasitism
    j = 1
    for i in range(len(species)):
        if species[i].specialist:
            out[j] = species[i].reared
            j += 1


@jit
def step(state: Floats, parameters: Floats, out: Floats) -> None:
    """`step_with`, for every rule but a reader's own."""
    step_with(None, state, parameters, out)
