"""One model's estimates and intervals, in the ecologist's parameters."""

import math
from dataclasses import dataclass
from functools import cached_property

from parasitoids.field._patches import Array, Interval
from parasitoids.field.search._likelihood import BUSY, INTERFERENCE, LEVEL, UNEVEN, Likelihood
from parasitoids.field.search.curve import INTERFERING, NEGATIVE_BINOMIAL, RANDOM, REFUGE

#: The parameter that each model adds to random search.
OWN_PARAMETER = {NEGATIVE_BINOMIAL: "k", INTERFERING: "interference", REFUGE: "refuge"}
#: One model is clearly better than another if its AIC is lower by more than this.
CLEARLY = 4

#: The two times that `Likelihood.log_times` returns.
_SEARCHING, _HANDLING = range(2)


@dataclass(frozen=True, eq=False)
class Estimates:
    """The parameters of the model called ``name``, under their names in `SearchCurve`."""

    name: str
    model: Likelihood
    fit_handling: bool
    #: Whether more parasitoids parasitised fewer hosts, and this model cannot describe that.
    ruled_out: bool

    @property
    def parameters(self) -> list[str]:
        """The names of the model's parameters."""
        return ["search", "handling"] + ([] if self.name == RANDOM else [OWN_PARAMETER[self.name]])

    @cached_property
    def unfixed(self) -> dict[str, str]:
        """The parameters that have no estimate, each with the reason in a few words."""
        if self.ruled_out:
            return dict.fromkeys(self.parameters, f"no {OWN_PARAMETER[self.name]} fits")
        best, found = self.model.best, {}
        if self.fit_handling and BUSY not in self.model.free:
            found["search"] = found["handling"] = "one host density only"
        elif self.model.is_level(best):
            why = "lost at the ceiling" if self.name == REFUGE else "lost as k runs to zero"
            found["search"] = found["handling"] = why
        elif best[BUSY] == 1:
            found["search"] = "at infinity"
        elif best[BUSY] == 0:
            found["handling"] = "at zero"
        if not self.fit_handling:
            found["handling"] = "assumed to be zero"
        if self.name == NEGATIVE_BINOMIAL and best[UNEVEN] in self.model.bounds[UNEVEN]:
            found["k"] = "at zero" if best[UNEVEN] else "at infinity"
        if best[INTERFERENCE] in self.model.bounds[INTERFERENCE]:
            found["interference"] = "without limit"
        return found

    def value(self, parameter: str) -> float | None:
        """Return a parameter's estimate, if it has one."""
        if parameter in self.unfixed:
            return None
        return getattr(self.model.curve(self.model.best), parameter)

    def interval(self, parameter: str) -> Interval | None:
        """Return a parameter's 95% interval, with 0 or infinity where it has no limit."""
        if self.ruled_out:
            return None
        if parameter == "search":
            if self.fit_handling and BUSY not in self.model.free:
                return None
            quick, slow = self._time_interval(_SEARCHING)
            return 1 / slow, 1 / quick if quick else math.inf
        if parameter == "handling":
            return self._time_interval(_HANDLING) if BUSY in self.model.free else None
        ends = self._ends(INTERFERENCE if parameter == "interference" else UNEVEN)
        low, high = (getattr(self.model.curve(end), parameter) for end in ends)
        if parameter == "k":  # k falls as risk grows more uneven.
            return 0.0 if self.model.is_level(ends[1]) else high, low
        if parameter == "interference":
            least, most = self.model.bounds[INTERFERENCE]
            return -math.inf if low == least else low, math.inf if high == most else high
        return low, high

    def _ends(self, index: int) -> list[Array]:
        """Return the coordinates at both ends of one coordinate's interval, if it is fitted."""
        return [self.model.limit(index, end) for end in (0, 1)] if index in self.model.free else []

    def _time_interval(self, which: int) -> Interval:
        """Return the interval for 1/a or for Tₕ, sought from several points of the 95% region."""
        model = self.model
        edges = [model.best, *self._ends(BUSY), *self._ends(UNEVEN), *self._ends(INTERFERENCE)]
        if self.name == REFUGE:
            edges.append(model.limit(LEVEL, 1))

        def log_time(theta: Array) -> Array:
            return model.log_times(theta)[which]

        def limit(side: int) -> float:
            def reach(theta: Array) -> float:
                return (2 * side - 1) * float(log_time(theta))

            found = [model.farthest(log_time, side, e) for e in sorted(edges, key=reach)[-2:]]
            # The logarithm bends so sharply near a bound that a search can stop short.
            return math.exp(log_time(model.farthest(log_time, side, max(found, key=reach))))

        if any(edge[BUSY] == 1 - which or model.is_level(edge) for edge in edges):
            return 0.0, limit(1)
        return limit(0), limit(1)
