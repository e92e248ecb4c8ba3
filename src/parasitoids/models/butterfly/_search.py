"""The wasps' search, female by female and caterpillar by caterpillar."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from parasitoids.models._jit import compilable
from parasitoids.models.butterfly._draws import Ints, below, binomial
from parasitoids.models.butterfly.state import CELLS, HOST_ANT, SIDE, VACANT, SiteState

#: The values of ``SearchRules.nest_search``.
SEQUENCE, AVOID, RANDOM = range(3)


class SearchRules(NamedTuple):
    """A `Wasp`, with her cue turned into the least that a cell must hold."""

    inspections: int
    searches: int
    attacks: int
    nest_search: int
    needs_ant: bool
    needs_host_ant: bool
    min_gentians: int
    min_workers: float
    min_column: int
    min_caterpillars: int


@compilable
def find_cue_cells(state: SiteState, rules: SearchRules) -> Ints:
    """Return the cells that a wasp searches closely if she inspects them."""
    cells, found = np.empty(CELLS, np.uint32), 0
    for cell in range(CELLS):
        cells[found] = cell
        found += (
            (state.gentians[cell] >= rules.min_gentians)
            & ((state.ants[cell] != VACANT) | (not rules.needs_ant))
            & ((state.ants[cell] == HOST_ANT) | (not rules.needs_host_ant))
            & (state.workers[cell] >= rules.min_workers)
            & (cell % SIDE + 1 >= rules.min_column)
            & (state.caterpillars[cell] >= rules.min_caterpillars)
        )
    return cells[:found]


@compilable
def search_meadow(rng: Generator, state: SiteState, rules: SearchRules, females: int) -> Ints:
    """Return the number of times that wasps search each of the cells.

    A female meets Binomial(τ, share of cue cells) cue cells and searches the first ζ, so the
    cells that she only passes over need not be drawn.
    """
    cue_cells, entries = find_cue_cells(state, rules), np.zeros(CELLS, np.int64)
    for _female in range(females):
        for _ in range(binomial(rng, rules.inspections, cue_cells.size / CELLS, rules.searches)):
            entries[cue_cells[below(rng, cue_cells.size)]] += 1
    return entries


@compilable
def search_nest(rng: Generator, met: Ints, hosts: int, entries: int, rules: SearchRules) -> None:
    """Fill ``met[:hosts]`` with each caterpillar's encounters, after ``entries`` wasps' visits."""
    for host in range(hosts):
        met[host] = 0
    if rules.nest_search == RANDOM:
        for _ in range(entries * rules.attacks):
            met[below(rng, hosts)] += 1
    elif rules.nest_search == AVOID:
        for host in range(min(entries * rules.attacks, hosts)):
            met[host] = 1
    elif rules.attacks >= hosts:
        for host in range(hosts):
            met[host] = entries
    else:
        for _ in range(entries):
            for turn in range(rules.attacks):  # the start of a shuffle, so none is met twice
                pick = turn + below(rng, hosts - turn)
                met[pick], met[turn] = met[turn], met[pick] + 1


@compilable
def _cv(count: int, total: float, squares: float) -> float:
    """Return the sample CV of ``count`` numbers, from their sum and their sum of squares."""
    return math.sqrt(max(squares - total * total / count, 0.0) / (count - 1)) * count / total


@compilable
def attack(
    rng: Generator, state: SiteState, rules: SearchRules, entries: Ints
) -> tuple[float, float, float]:
    """Let the wasps that enter each cell attack its caterpillars, and fill ``state.parasitised``.

    Return the CVs of parasitism and of entries among the nests that have caterpillars, and of
    encounters among the caterpillars. They are NaN with no parasitism or fewer than two nests.
    """
    nests = caterpillars = 0
    for hosts in state.caterpillars:
        nests += hosts > 0
        caterpillars += hosts
    met = np.empty(caterpillars, np.int64)
    shares = shares_squared = visits = visits_squared = encounters = encounters_squared = 0.0
    for cell in range(CELLS):
        hosts = state.caterpillars[cell]
        if hosts * entries[cell] == 0:
            continue
        search_nest(rng, met, hosts, entries[cell], rules)
        for host in range(hosts):
            state.parasitised[cell] += met[host] > 0
            encounters += met[host]
            encounters_squared += met[host] * met[host]
        share = state.parasitised[cell] / hosts
        shares += share
        shares_squared += share * share
        visits += entries[cell]
        visits_squared += entries[cell] * entries[cell]
    if nests < 2 or visits == 0:
        return math.nan, math.nan, math.nan
    return (
        _cv(nests, shares, shares_squared),
        _cv(nests, visits, visits_squared),
        _cv(caterpillars, encounters, encounters_squared),
    )
