"""Eqs 1–5 of Hochberg & Hawkins 1992. Read this file first.

`generation` is the whole model. numba compiles it as it stands, and every run and sweep calls it.
To step through it in a debugger, set ``NUMBA_DISABLE_JIT=1``.

A *point* is one set of parameters, and ``species`` is a table with a row for each parasitoid, the
best competitor first. Both are NumPy records of floats, whose fields are listed here.

Division is slow, so parameters are divided before a density joins them, as in ``1.0 / b * E``. The
processor can then divide while it waits for that density.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from parasitoids.models._jit import compilable
from parasitoids.models.base import Floats, fields
from parasitoids.models.escape import escape, escape_again, random_search

Number = TypeVar("Number", float, Floats)
Records = NDArray[np.record]


#: Stands for a trait that is the point's, and not a species' own.
SHARED = -1.0
#: An η below this counts as zero, for a / η could overflow.
_NONE = 1e-290

POINT = fields(
    "growth",  # F
    "capacity",  # Q
    "refuge",  # α, both refuges together
    "hosts",  # N at the start
    "parasitism",  # what a rule for k sees in the first generation
    "reference",  # S* in Lynch's rule for k
    # The rest hold for every species that has no value of its own.
    *("specialists", "search", "max_attacks", "k_generalist", "k_specialist"),
    *("generalist_max", "generalist_scale"),
)

SPECIES = fields(
    "specialist",  # 1 for a specialist, and 0 for a generalist
    "count",  # equal generalists that stand together in the hierarchy share one row
    "differs",  # 0 if it has the count and traits of the last row of its kind, and so its terms
    "search",  # a
    "max_attacks",  # η
    "own_k",  # k₀
    "k",  # k in this generation, which a rule may set
    "generalist_max",  # h
    "generalist_scale",  # b
    "adults",  # a specialist's density, and zero for a generalist
    "attacks",  # on each exposed host, by all its adults
    "reared",  # a specialist's next generation
    # A run or the solver keeps these for a specialist.
    "parents",  # its last generation
    "log_scale",  # its density is adults × exp(log_scale), where a float could not hold it
    "attacks_per_increase",  # the solver's last answer, and so its next guess
    # What `escape_again` last worked out in full.
    *("known_attacks", "known_k", "known_risk", "known_escaped", "known_taken"),
)


@compilable
def survival(hosts: float, growth: float, capacity: float) -> float:
    """Return d(N), the share of young hosts that survive competition."""
    return 1.0 / (1.0 + hosts * (growth - 1.0) / capacity)


@compilable
def efficiency(search: float, max_attacks: float, searched: float) -> float:
    """Return a / (1 + aE/η) of eqs 4 and 5: a parasitoid among many hosts reaches few of them."""
    return search / (1.0 + search / max_attacks * searched) if max_attacks > _NONE else 0.0


@compilable
def generalist_attacks(one: np.record, searched: float) -> float:
    """Return the attacks in eq. 4, by the h (1 − exp(−E/b)) adults that turn to this host."""
    adults = one.generalist_max * random_search(1.0 / one.generalist_scale * searched)[1]
    return efficiency(one.search, one.max_attacks, searched) * adults


@compilable
def generation(point: np.record, species: Records, hosts: float) -> tuple[float, float]:
    """Return the next generation's adult hosts, and the share of exposed hosts that escaped.

    Parameters
    ----------
    point
        A ``POINT`` record.
    species
        ``SPECIES`` records. Each specialist searches with its ``adults``. Every row gets its
        ``attacks``, and every specialist the young that it ``reared``.
    hosts
        N, the density of adult hosts.
    """
    offspring = point.growth * hosts
    survivors = offspring * survival(hosts, point.growth, point.capacity)  # F N d(N)
    searched = offspring * (1.0 - point.refuge)  # E: parasitoids search before hosts compete
    exposed = survivors * (1.0 - point.refuge)

    left = 1.0  # the share of exposed hosts that no species has yet taken
    per_specialist = by_generalists = past_generalists = 0.0
    for i in range(len(species)):
        one = species[i]
        if one.specialist > 0.0:  # eq. 5: it has only the adults that it reared last generation
            if one.differs > 0.0:
                per_specialist = efficiency(one.search, one.max_attacks, searched)
            one.attacks = per_specialist * one.adults
            escaped, taken = escape_again(one)  # escape(one.attacks, one.k)
            one.reared = exposed * left * taken  # eq. 3: it gets only what its betters left
            left *= escaped
        else:  # eq. 4: it lives mostly on other hosts, and comes when this one is common
            if one.differs > 0.0:
                by_generalists = generalist_attacks(one, searched)
                past_generalists = escape(by_generalists, one.k)[0] ** np.uint16(one.count)
            one.attacks = by_generalists
            left *= past_generalists
    return point.refuge * survivors + exposed * left, left  # eq. 1


@compilable
def share_out(point: np.record, species: Records, survivors: float, densities: Floats) -> float:
    """Write the adults that each species rears from these ``attacks``, and return the mortality.

    These are eqs 2 and 3. A generation has no need of eq. 2, since generalists live elsewhere.
    """
    free, mortality, rank = 1.0 - point.refuge, 0.0, 0
    for i in range(len(species)):
        escaped, taken = escape(species[i].attacks, species[i].k)
        for _ in range(np.uint16(species[i].count)):
            densities[rank] = survivors * free * taken
            mortality += free * taken
            free *= escaped
            rank += 1
    return mortality if mortality < 1.0 - point.refuge else 1.0 - point.refuge  # against rounding


@compilable
def load(plan: Records, point: np.record, species: Records) -> None:
    """Give ``species`` the traits in ``plan``, or the point's wherever the plan has ``SHARED``."""
    for i in range(len(plan)):
        own, one = plan[i], species[i]
        one.search = point.search if own.search == SHARED else own.search
        one.max_attacks = point.max_attacks if own.max_attacks == SHARED else own.max_attacks
        if one.specialist > 0.0:
            one.k = one.own_k = point.k_specialist if own.own_k == SHARED else own.own_k
            one.adults = point.specialists if own.adults == SHARED else own.adults
            one.log_scale = one.attacks_per_increase = one.known_k = 0.0
        else:
            h, b = own.generalist_max, own.generalist_scale
            one.k = point.k_generalist if own.own_k == SHARED else own.own_k
            one.generalist_max = point.generalist_max if h == SHARED else h
            one.generalist_scale = point.generalist_scale if b == SHARED else b
            one.adults = one.log_scale = 0.0


def combined_refuge(first: Number, second: Number) -> Number:
    """Return the share of hosts in either of two independent refuges."""
    return first + (1 - first) * second
