"""The equilibria of Hochberg & Hawkins 1992 with constant k, as the roots of one equation.

Hold the hosts at N. That fixes each generalist's attacks and, going down the hierarchy, the
attacks at which each specialist just replaces itself. N is an equilibrium if the host then
replaces itself too. The chapter "How general is the dome?" derives this.

``point`` and ``species`` are the records of ``equations``.
"""

import math

import numpy as np

from parasitoids.models._jit import compilable
from parasitoids.models.assemblage.equations import (
    Records,
    efficiency,
    generalist_attacks,
    survival,
)
from parasitoids.models.assemblage.outcome import EXTINCT_BELOW
from parasitoids.models.base import Floats
from parasitoids.models.escape import escape, escape_again, random_search

#: A rare specialist must multiply by more than this to be present. Below it, its density and its
#: eigenvalue's distance from 1 would be mostly rounding error.
_INVADES = 1 + 1e-10
#: Steps in ln N. The host's growth bends over a range of about 1, but it has a corner wherever a
#: specialist drops out. A step that holds two turns, as at a cusp, can hide a pair of roots.
FINE_STEP, BRISK_STEP, _LONGEST_STEP = 0.02, 0.3, 1.0
#: Two roots closer than this in ln N are not told apart.
_RESOLUTION = 1e-6
#: A root is accepted once a step moves ln N by less than this. The next would be far smaller.
_PRECISION = 1e-9
#: Hosts that change by less than this are at a root, as far as a run can tell.
_ARRIVED = 1e-10
#: Tolerances of `host_growth`, whose error is under their square: for finding where the roots lie,
#: and for all else.
_ROUGH, EXACT = 1e-3, 1e-7
#: Both iterations below need fewer than ten steps as a rule. This only bars an endless loop.
_MOST_STEPS = 200
#: Powers of a Jacobian are quicker than its eigenvalues up to this size, and this many squarings.
SMALL, _SQUARINGS = 10, 16


@compilable
def _make_steady(one: np.record, increase: float, tolerance: float) -> float:
    """Set the attacks x of a specialist that has this increase when rare, and return f(x).

    It replaces itself where x / (1 − f(x)) = increase. That is nearly a straight line in x, whose
    slope is (1 + 1/k) / 2 at zero and tends to 1, so Newton's method is quick.
    """
    at_zero = 2.0 / (1.0 + 1.0 / one.k)
    least = (increase - 1.0) * (at_zero if at_zero < 1.0 else 1.0)
    guess = one.attacks_per_increase if one.attacks_per_increase > 0.0 else at_zero
    one.attacks = (increase - 1.0) * guess
    for _ in range(_MOST_STEPS):
        attacks, (escaped, taken) = one.attacks, escape_again(one)
        slope = 1.0 / (1.0 + attacks / one.k) * escaped  # d taken / d attacks
        excess = increase * taken - attacks
        step = excess * taken / (taken - attacks * slope)
        one.attacks = attacks + step if attacks + step > least else least
        if abs(excess) < tolerance * attacks:  # the last step squares this error
            break
    one.attacks_per_increase = one.attacks / (increase - 1.0)
    return escaped - slope * step


@compilable
def host_growth(log_hosts: float, point: np.record, species: Records, tolerance: float) -> float:
    """Return ln(N′/N) when every specialist is steady, and leave their attacks in ``species``."""
    hosts = math.exp(log_hosts)
    searched = point.growth * hosts * (1.0 - point.refuge)  # E
    surviving = survival(hosts, point.growth, point.capacity)  # d
    left = 1.0
    per_specialist = by_generalists = past_generalists = 0.0
    for i in range(len(species)):
        one = species[i]
        if one.specialist > 0.0:
            if one.differs > 0.0:
                per_specialist = efficiency(one.search, one.max_attacks, searched)
            increase = per_specialist * searched * surviving * left  # when it is rare
            if increase > _INVADES and one.adults > 0.0:  # and it was there at the start
                left *= _make_steady(one, increase, tolerance)
            else:
                one.attacks = 0.0
        else:
            if one.differs > 0.0:
                by_generalists = generalist_attacks(one, searched)
                past_generalists = escape(by_generalists, one.k)[0]
                if one.count > 1.0:  # unlike **, this gives the same digits in Python
                    past_generalists = math.pow(past_generalists, one.count)
            one.attacks = by_generalists
            left *= past_generalists
    increase = point.growth * surviving * (point.refuge + (1.0 - point.refuge) * left)  # eq. 1
    return math.log(increase if increase > 1e-300 else 1e-300)  # with no refuge, it can round to 0


@compilable
def _root_between(
    a: float, at_a: float, b: float, at_b: float, point: np.record, species: Records
) -> float:
    """Close in on a change of sign, by the Pegasus form of false position."""
    for _ in range(_MOST_STEPS):
        new = b - at_b * (b - a) / (at_b - at_a)
        if abs(new - b) < _PRECISION:
            break
        at_new = host_growth(new, point, species, EXACT)
        if at_new * at_b < 0.0:
            a, at_a = b, at_b
        else:
            at_a *= at_b / (at_b + at_new)
        b, at_b = new, at_new
    return new


@compilable
def root_nearby(start: float, reach: float, point: np.record, species: Records) -> float:
    """Return the root that hosts at ``start`` move towards, or NaN if it is beyond ``reach``.

    ``species`` is left with the attacks at that root.
    """
    at_start = host_growth(start, point, species, EXACT)
    if abs(at_start) <= _ARRIVED:
        return start
    end = start + reach if at_start > 0.0 else start - reach
    at_end = host_growth(end, point, species, EXACT)
    if at_end * at_start > 0.0:
        return math.nan
    return _root_between(start, at_start, end, at_end, point, species)


@compilable
def _closest_approach(
    high: float, low: float, rising: bool, point: np.record, species: Records
) -> tuple[float, float]:
    """Return where growth comes nearest to changing its sign in this range, and its value there."""
    while True:
        middle = (high + low) / 2
        here = host_growth(middle, point, species, EXACT)
        if (here > 0.0) != rising or high - low < _RESOLUTION:
            return middle, here
        if (host_growth(middle - _RESOLUTION / 4, point, species, EXACT) < here) == rising:
            high = middle
        else:
            low = middle


@compilable
def _fewest_hosts(point: np.record, species: Records) -> float:
    """Return a density below which the hosts must increase, so that there is no root.

    The refuge alone may let them increase. Failing that, they do once they are too rare to
    support any specialist, or to draw in enough generalists: ln(N′/N) ≥ ln F − N · ``drag``.
    """
    crowding = (point.growth - 1.0) / point.capacity
    drag = crowding
    for i in range(len(species)):
        one = species[i]
        if one.specialist:  # this much keeps N below 1 / aF, where it cannot replace itself
            drag += one.search * point.growth * math.log(point.growth)
        else:
            drawn = one.count * one.generalist_max / one.generalist_scale
            drag += one.search * point.growth * drawn
    safe = (point.growth * point.refuge - 1.0) / crowding
    return max(safe, math.log(point.growth) / drag, EXTINCT_BELOW)


@compilable
def find_roots(point: np.record, species: Records, pace: float, roots: Floats) -> None:
    """Write the roots in ln N to ``roots``, from the highest down, as far as there is room.

    We walk down from the capacity. Steps begin fine and lengthen to ``pace``, or to the host's own
    change in a generation if that is more. Near a fold two roots can lie within one step, so we
    look closer wherever growth nears zero and turns back.
    """
    start, end = math.log(point.capacity) + _RESOLUTION, math.log(_fewest_hosts(point, species))
    last = here = start
    at_last = at_here = host_growth(start, point, species, _ROUGH)
    found = 0
    while found + 2 <= len(roots):
        closing = abs(at_here) < abs(at_last) and at_here * at_last > 0.0
        if here < end and not (closing and last > end):  # there may be a turn just before the end
            break
        least = min(FINE_STEP + 2.0 * (start - here), pace)
        ahead = here - min(max(abs(at_here), least), _LONGEST_STEP)
        at_ahead, rising = host_growth(ahead, point, species, _ROUGH), at_here > 0.0
        nearest = abs(at_here) <= min(abs(at_last), abs(at_ahead), BRISK_STEP)
        if (at_ahead > 0.0) != rising:
            roots[found] = _root_between(here, at_here, ahead, at_ahead, point, species)
            found += 1
        elif nearest and (at_last > 0.0) == rising:
            turn, at_turn = _closest_approach(last, ahead, rising, point, species)
            if (at_turn > 0.0) != rising:
                roots[found] = _root_between(last, at_last, turn, at_turn, point, species)
                roots[found + 1] = _root_between(ahead, at_ahead, turn, at_turn, point, species)
                found += 2
        last, at_last, here, at_here = here, at_here, ahead, at_ahead


@compilable
def jacobian(hosts: float, point: np.record, species: Records, out: Floats) -> int:
    """Write the Jacobian in the logarithms of the densities, and return its size.

    ``species`` must hold what `host_growth` left at this root. Row 0 is the host, and the others
    are the specialists that are present. Those that are absent cannot invade, so they have no
    bearing on stability.
    """
    searched = point.growth * hosts * (1.0 - point.refuge)
    surviving = survival(hosts, point.growth, point.capacity)
    # Row 0 first gathers the derivatives of ln(left), which every species lower down feels.
    size, left, out[0, 0] = 1, 1.0, 0.0
    by_generalists = past_generalists = 0.0
    for i in range(len(species)):
        one = species[i]
        if one.attacks == 0.0:
            continue
        if one.specialist > 0.0 or one.differs > 0.0:
            escaped, taken = escape(one.attacks, one.k)
            response = one.attacks / (1.0 + one.attacks / one.k)  # −d ln f / d ln x
            by_hosts = efficiency(one.search, one.max_attacks, searched) / one.search - 1.0
        if one.specialist > 0.0:  # by_hosts is d ln x / d ln N
            own = response * escaped / taken
            for other in range(size):
                out[size, other], out[other, size] = out[0, other], 0.0
            out[size, 0] += surviving + own * by_hosts
            out[size, size], out[0, size] = own, -response
            out[0, 0] -= response * by_hosts
            size, left = size + 1, left * escaped
        else:
            if one.differs > 0.0:
                drawn = searched / one.generalist_scale
                unmoved, moved = random_search(drawn)
                by_generalists = one.count * response * (by_hosts + drawn * unmoved / moved)
                past_generalists = math.pow(escaped, one.count)
            out[0, 0] -= by_generalists
            left *= past_generalists
    escapers = point.growth * surviving * (1.0 - point.refuge) * left  # their share of the next N
    for column in range(size):
        out[0, column] *= escapers
    out[0, 0] += surviving
    return size


@compilable
def shrinks(matrix: Floats, size: int, spares: Floats) -> bool:
    """Say whether some power of a small Jacobian shrinks every disturbance.

    That proves the root stable, and is quicker than eigenvalues. It overwrites two ``spares``.
    """
    for squaring in range(_SQUARINGS if size <= SMALL else 0):
        spare, squares = spares[squaring % 2], 0.0
        for row in range(size):
            for column in range(size):
                entry = 0.0
                for i in range(size):
                    entry += matrix[row, i] * matrix[i, column]
                spare[row, column] = entry
                squares += entry * entry
        if squares < 1.0:
            return True
        matrix = spare
    return False
