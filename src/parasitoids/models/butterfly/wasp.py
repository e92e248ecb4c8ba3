"""How *Ichneumon eumerus* searches: sections 6 and 8 of Hochberg et al. (1996)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr

from parasitoids.models._checks import NON_NEGATIVE, one_of, whole
from parasitoids.models.base import Model
from parasitoids.models.butterfly._draws import Ints
from parasitoids.models.butterfly._search import SearchRules, find_cue_cells
from parasitoids.models.butterfly.state import CELLS, SIDE, SiteState, checked_copy

#: In the order of the panels of the paper's Fig. 2.
CUES = ("none", "gentian", "any ant", "host ant", "host ant and gentian", "caterpillar")
NEST_SEARCHES = ("sequence", "avoid", "random")

_LIMITS = {
    "searches": (0, 1000),
    "attacks": (1, 1000),
    "inspections": (1, 1000),
    "min_gentians": (0, 10**6),
    "min_column": (0, SIDE),
    "min_caterpillars": (0, 10**6),
}


@dataclass(frozen=True, kw_only=True)
class Wasp(Model):
    """The searching behaviour that all females share.

    A female inspects cells at random. One that shows her cue and meets all four thresholds is a
    cue cell: she searches it, and attacks any caterpillars in its nest. The defaults are those
    of the paper's Fig. 4c.

    Parameters
    ----------
    searches
        ζ, the cue cells that she can search before she dies.
    attacks
        ν, the most encounters with caterpillars in one visit to a nest.
    inspections
        τ, the cells that she can inspect; at least ζ.
    cue
        ``"none"``, ``"gentian"``, ``"any ant"``, ``"host ant"``, ``"host ant and gentian"`` or
        ``"caterpillar"``.
    nest_search
        ``"sequence"``: she meets caterpillars in random order, each at most once, and wastes
        encounters on those already parasitised. ``"avoid"``: she meets only unparasitised ones.
        ``"random"``: she has no memory, and may meet the same one again.
    min_gentians, min_workers, min_column, min_caterpillars
        The least plants, workers of the host ant, column (1 is damp, 30 dry) and caterpillars
        that make a cue cell. Caterpillars elsewhere are in an absolute refuge.

    Examples
    --------
    >>> meadow = ps.ButterflySite().establish(seed=1)
    >>> ps.Wasp().refuge(meadow), ps.Wasp(min_column=22).refuge(meadow) > 0.2
    (0.0, True)
    """

    searches: int = 20
    attacks: int = 1
    inspections: int = 100
    cue: str = "none"
    nest_search: str = "sequence"
    min_gentians: int = 0
    min_workers: float = 0.0
    min_column: int = 0
    min_caterpillars: int = 0

    def __post_init__(self) -> None:
        for name, limits in _LIMITS.items():
            object.__setattr__(self, name, whole(name, getattr(self, name), *limits))
        self._set_numbers(min_workers=NON_NEGATIVE)
        one_of("cue", self.cue, CUES)
        one_of("nest_search", self.nest_search, NEST_SEARCHES)
        if self.searches > self.inspections:
            raise ValueError(
                f"searches (ζ = {self.searches}) cannot exceed inspections "
                f"(τ = {self.inspections}): a wasp searches only cells that she has inspected"
            )

    def _rules(self) -> SearchRules:
        return SearchRules(
            self.inspections,
            self.searches,
            self.attacks,
            NEST_SEARCHES.index(self.nest_search),
            needs_ant=self.cue == "any ant",
            needs_host_ant="host ant" in self.cue or self.min_workers > 0,
            min_gentians=max(self.min_gentians, int("gentian" in self.cue)),
            min_workers=self.min_workers,
            min_column=self.min_column,
            min_caterpillars=max(self.min_caterpillars, int(self.cue == "caterpillar")),
        )

    def _cue_caterpillars(self, state: SiteState) -> Ints:
        state = checked_copy(state)
        return state.caterpillars[find_cue_cells(state, self._rules())]

    def refuge(self, state: SiteState) -> float:
        """Return the share of the caterpillars in ``state`` that lie outside cue cells."""
        exposed = self._cue_caterpillars(state).sum()
        total = state.caterpillars.sum()
        return float((total - exposed) / max(total, 1))

    def reproductive_rate(self, state: SiteState) -> float:
        """Return the expected daughters of a lone female among the caterpillars of ``state``.

        With n cue cells she searches S = min(ζ, Binomial(τ, n / 900)) of them, and enters any
        one V ~ Binomial(S, 1 / n) times. Of its C caterpillars she then parasitises, on average,
        C(1 − (1 − min(ν, C) / C)^V) in sequence, min(C, νV) when avoiding, and
        C(1 − (1 − 1 / C)^(νV)) at random. Half of her offspring are daughters.

        If she never came back to a nest this would be ½ E[S] times the mean of min(ν, C).
        """
        hosts = self._cue_caterpillars(state)
        cue_cells = hosts.size
        if not hosts.any():
            return 0.0
        counts = np.arange(self.searches + 1)
        # The chances of each S, and of each V. bdtr is the binomial's distribution function.
        at_most = bdtr(counts[:-1], self.inspections, cue_cells / CELLS)
        searched = np.diff(at_most, prepend=0, append=1)
        at_most = bdtr(np.minimum(counts[:, None], counts), counts, 1 / cue_cells)
        visits = np.diff(at_most, axis=0, prepend=0) @ searched
        hosts = hosts[hosts > 0, None]
        if self.nest_search == "avoid":
            taken = np.minimum(hosts, self.attacks * counts)
        elif self.nest_search == "random":
            taken = hosts * (1 - (1 - 1 / hosts) ** (self.attacks * counts))
        else:
            taken = hosts * (1 - (1 - np.minimum(self.attacks, hosts) / hosts) ** counts)
        return float((taken @ visits).sum() / 2)
