"""The likelihood of a search curve, its maximum, and its profiles.

a, Tₕ and k make poor coordinates. They trade off strongly, and the best fit often has one of them
at zero or infinity. So the fit moves in these instead, where each such limit is an ordinary bound
that an optimiser can reach exactly. "Typical" means at the geometric means of the design.

LEVEL         ln(−ln f) in the typical trial, where f is the share of hosts that escapes
BUSY          the share of its time that a parasitoid spends handling, in the typical trial:
              0 if Tₕ = 0, and 1 if a = ∞
UNEVEN        ln(1 + CV²) of the risk among hosts, which is 0 for random search: ln(1 + 1/k) for
              the negative binomial, and −ln(1 − α) for a refuge
INTERFERENCE  m
SCATTER       ln(1 + N ρ / (1 − ρ)) in the typical trial, which is 0 for binomial counts
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtrc, stdtrit

from parasitoids.field._gamma_binomial import log_choose
from parasitoids.field._profile import Quantity, Region
from parasitoids.field.search import _errors
from parasitoids.field.search.curve import SearchCurve
from parasitoids.field.search.trials import Array, Trials

LEVEL, BUSY, UNEVEN, INTERFERENCE, SCATTER = range(5)

#: k is sought down to here. Below it, parasitism hardly depends on the number of parasitoids.
MIN_K = 0.01
BOUNDS = np.array([(-25, 4), (0, 1), (0, math.log1p(1 / MIN_K)), (-3, 4), (0, 12)])
#: The step of the differences that give a gradient.
_STEP = 1e-5
#: Progress along a ridge is slow, so the search for a limit stops only when it gains this little.
_TOLERANCE = 1e-9
#: A limit that is this near to a bound has reached it, apart from rounding.
_AT_BOUND = 1e-8
#: The least variance of a count. Without it, one escape where almost none was expected would
#: swamp Pearson's χ².
_MIN_VARIANCE = 0.25
#: A mean of an unknown number of trials is trusted no more than one of this many binomial trials.
#: Otherwise a curve that happened to pass through every mean would have intervals of no width.
_MOST_TRIALS = 1000

#: A function of the coordinates, which may have further axes.
Function = Callable[[Array], Array]


def _cv2(theta: Array) -> Array:
    """Return 1/k, kept just above zero so that random search needs no formula of its own."""
    return np.maximum(np.expm1(theta[UNEVEN]), 1e-13)


class Likelihood:
    """One model's likelihood. Coordinates that are not ``free`` stay at zero.

    A row that is a mean counts as a binomial sample of as many hosts as would give its variance.
    """

    bounds = BOUNDS
    #: The values of each coordinate in a coarse grid, and from how many of its points to climb.
    starts: tuple[Sequence[float], ...] = ([0], [0.1, 0.5, 0.9], [0.1, 0.8, 2], [0, 0.5, 1], [1])
    climbs = 2

    def __init__(self, trials: Trials, free: Iterable[int], overdispersed: bool = True) -> None:
        self.trials, self.overdispersed, self.shape = trials, overdispersed, [LEVEL, *free]
        means = trials.se is not None or trials.means_alone
        self.free = [*self.shape, SCATTER] if overdispersed and not means else self.shape
        self._stated = _errors.correlation_from_errors(trials) if overdispersed else 0.0
        self._weights = trials.replicates / _errors.inflation(trials, self._stated)
        self._constant = 0.0 if means else log_choose(trials.hosts, trials.parasitised).sum()
        logs = np.log([trials.hosts, trials.parasitoids, trials.time])
        self._typical = logs.mean(axis=1)
        self._hosts, self._parasitoids, self._time = logs - self._typical[:, None]
        self._limits: dict[tuple[int, int], Array] = {}

    def __setstate__(self, state: dict) -> None:
        """Keep what was asked, and not what was found: older pickles have other coordinates."""
        Likelihood.__init__(self, state["trials"], state["shape"][1:], state["overdispersed"])

    def _log_typical(self, theta: Array) -> Array:
        """Return ln x in the typical trial."""
        cv2 = _cv2(theta)
        product = cv2 * np.exp(theta[LEVEL])
        return product + np.log(-np.expm1(-product) / cv2)

    def _hazard(self, theta: Array, log_x: Array) -> Array:
        return np.logaddexp(0, log_x + np.log(_cv2(theta))) / _cv2(theta)

    def hazard(self, theta: Array) -> Array:
        """Return −ln f for every row. ``theta`` may have further axes."""
        theta = theta[..., None]
        log_x = self._log_typical(theta) + (1 - theta[INTERFERENCE]) * self._parasitoids
        log_x = log_x + self._time - np.log1p(theta[BUSY] * np.expm1(self._hosts))
        return np.clip(self._hazard(theta, log_x), 1e-100, 300)

    def is_level(self, theta: Array) -> bool:
        """Tell whether parasitism hardly depends on effort here, so that a and Tₕ are lost."""
        return bool(theta[UNEVEN] == BOUNDS[UNEVEN, 1])

    def _odds(self, theta: Array) -> Array:
        return np.expm1(theta[SCATTER]) / math.exp(self._typical[0])

    def __call__(self, theta: Array) -> Array:
        rows = _errors.log_kernel(self.trials, self.hazard(theta), self._odds(theta)[..., None])
        return rows @ self._weights + self._constant

    def _inward(self, theta: Array) -> Array:
        """Return +1 or −1 for each coordinate, pointing away from its nearer bound."""
        return np.where(theta > self.bounds.mean(axis=1), -1.0, 1.0)

    def with_slopes(self, function: Function) -> Quantity:
        """Give a function its gradient, by differences that stay within the bounds."""

        def both(theta: Array) -> tuple[float, Array]:
            steps = _STEP * self._inward(theta)[self.free]
            moves = np.eye(theta.size)[:, self.free] * steps
            values = function(theta[:, None] + np.hstack([0 * moves[:, :1], moves, 2 * moves]))
            near, far = (values[1:] - values[0]).reshape(2, -1)
            slopes = np.zeros(theta.size)
            slopes[self.free] = (4 * near - far) / (2 * steps)
            return float(values[0]), slopes

        return both

    def climb(self, start: Array, held: int | None = None) -> Array:
        """Return the nearest maximum, with the coordinate ``held`` kept as it is in ``start``."""
        free, theta = [i for i in self.free if i != held], start.copy()
        scale = -1 / (abs(float(self(start))) + 10) ** 0.5
        surface = self.with_slopes(self)

        def loss(values: Array) -> tuple[float, Array]:
            theta[free] = values
            value, slopes = surface(theta)
            return scale * value, scale * slopes[free]

        bounds, options = self.bounds[free], {"ftol": 1e-13, "gtol": 1e-6}
        theta[free] = minimize(
            loss, start[free], jac=True, bounds=bounds, method="L-BFGS-B", options=options
        ).x
        return theta

    @property
    def _share(self) -> float:
        """The mean share of hosts parasitised."""
        return float(np.average(self.trials.parasitised / self.trials.hosts, weights=self._weights))

    def _grid(self) -> Array:
        """Return a coarse grid of coordinates, one point to a column."""
        choices = [values if i in self.free else [0] for i, values in enumerate(self.starts)]
        grid = np.array(list(product(*choices)), float).T
        grid[LEVEL] = math.log(-math.log1p(-self._share))
        return grid

    @cached_property
    def best(self) -> Array:
        """The coordinates of the maximum, from the likeliest points of the grid."""
        grid = self._grid()
        likeliest = np.argsort(-self(grid))[: self.climbs]
        return max((self.climb(grid[:, i]) for i in likeliest), key=self.value)

    def value(self, theta: Array) -> float:
        return float(self(theta))

    @cached_property
    def maximum(self) -> float:
        return self.value(self.best)

    @property
    def correlation(self) -> float:
        """ρ, as fitted to single trials or as found from the standard errors of means."""
        odds = float(self._odds(self.best))
        return self._stated or odds / (1 + odds)

    @cached_property
    def misfit(self) -> tuple[float, float]:
        """Pearson's χ² of the treatment means per degree of freedom, and its P value.

        Means alone have no scatter of their own against which to test it, so their P is NaN.
        """
        trials, hazard = self.trials, self.hazard(self.best)
        expected = -trials.hosts * np.expm1(-hazard)
        variance = expected * np.exp(-hazard) * _errors.inflation(trials, self.correlation)
        gaps = trials.parasitised - expected
        if trials.means_alone:
            gaps, variance = trials.replicates * gaps, trials.replicates * variance
        else:
            gaps, variance = trials.total(gaps), trials.total(variance)
        if (freedom := gaps.size - len(self.shape)) < 1:
            return 1.0, 1.0
        chi2 = float((gaps**2 / np.maximum(variance, _MIN_VARIANCE)).sum())
        return chi2 / freedom, math.nan if trials.means_alone else float(chdtrc(freedom, chi2))

    @cached_property
    def widening(self) -> float:
        """The factor by which treatments stray from the curve more than replicates explain."""
        if not self.overdispersed:
            return 1.0
        least = 1.0 if self.trials.replicates_known else 1 / _MOST_TRIALS
        return max(self.misfit[0], least)

    @cached_property
    def quantile(self) -> float:
        """Student's t. If the curve fits badly, treatments and not trials are the sample."""
        if not self.overdispersed:
            size = math.inf
        elif self.trials.means_alone:
            size = self.trials.hosts.size
        elif self.misfit[1] < 0.05:
            size = self.trials.treatments
        else:
            size = self.trials.replicates.sum()
        return float(stdtrit(size - len(self.shape), 0.975))

    def profile(self, index: int, value: float, near: Array | None = None) -> Array:
        """Return the best coordinates that have ``value`` at ``index``."""
        start = (self.best if near is None else near).copy()
        start[index] = value
        return self.climb(start, index)

    @property
    def _region(self) -> Region:
        """The coordinates that fit nearly as well as the best, at 95%."""
        bounds = np.zeros_like(self.bounds)
        bounds[self.free] = self.bounds[self.free]

        def height(theta: Array) -> Array:
            return (self(theta) - self.maximum) / self.widening

        # The optimiser's first guess at the surface is a bowl of unit curvature, so the units are
        # the distances at which the log-likelihood has fallen by about a half.
        lengths = np.geomspace(1e-4, 1, 9)
        units = np.ones(self.best.size)
        for index in self.free:
            points = np.tile(self.best[:, None], lengths.size)
            moved = points[index] + self._inward(self.best)[index] * lengths
            points[index] = np.clip(moved, *bounds[index])
            units[index] = np.interp(0.5, -height(points), lengths)
        drop = self.quantile**2 / 2
        return Region(self.with_slopes(height), 0.0, drop, bounds, units, _TOLERANCE)

    def farthest(self, quantity: Function, side: int, origin: Array) -> Array:
        """Return the coordinates at the lower (0) or upper (1) end of a quantity's interval."""
        theta = self._region.farthest(self.with_slopes(quantity), 2 * side - 1, origin)
        for bound in self.bounds.T:  # A bound means zero or infinity, so it must be met exactly.
            theta = np.where(abs(theta - bound) < _AT_BOUND, bound, theta)
        return theta

    def limit(self, index: int, side: int) -> Array:
        """Return the coordinates at the lower (0) or upper (1) end of one coordinate's interval."""
        if (index, side) not in self._limits:
            self._limits[index, side] = self.farthest(lambda theta: theta[index], side, self.best)
        return self._limits[index, side]

    def log_times(self, theta: Array) -> tuple[Array, Array]:
        """Return ln(1/a) and ln Tₕ. At a bound, where one would be −∞, it is merely very low."""
        hosts, parasitoids, time = self._typical
        total = (1 - theta[INTERFERENCE]) * parasitoids + time - self._log_typical(theta)
        searching, handling = np.log(np.maximum([1 - theta[BUSY], theta[BUSY]], 1e-12))
        return total + searching, total + handling - hosts

    def curve(self, theta: Array) -> SearchCurve:
        """Return the curve at these coordinates."""
        searching, handling = np.exp(np.maximum(self.log_times(theta), -600)).tolist()
        return SearchCurve(
            search=math.inf if theta[BUSY] == 1 else 1 / searching,
            handling=0.0 if theta[BUSY] == 0 else handling,
            k=math.inf if theta[UNEVEN] == 0 else 1 / math.expm1(theta[UNEVEN]),
            interference=float(theta[INTERFERENCE]),
        )


class RefugeLikelihood(Likelihood):
    """Random search, in which a share α of the hosts cannot be parasitised.

    Here LEVEL is ln[(1 − α) x] in the typical trial. At its upper bound, every suitable host is
    parasitised in every trial.
    """

    bounds = BOUNDS.copy()
    bounds[[LEVEL, UNEVEN], 1] = 12

    def _log_typical(self, theta: Array) -> Array:
        return theta[LEVEL] + theta[UNEVEN]

    def _hazard(self, theta: Array, log_x: Array) -> Array:
        log_refuge = np.log(np.maximum(-np.expm1(-theta[UNEVEN]), 1e-300))
        return -np.logaddexp(log_refuge, -theta[UNEVEN] - np.exp(log_x))

    def is_level(self, theta: Array) -> bool:
        return bool(theta[LEVEL] == self.bounds[LEVEL, 1])

    @cached_property
    def best(self) -> Array:
        """The coordinates of the maximum, from ceilings between the mean parasitism and 100%."""
        peaks = []
        for ceiling in self._share ** np.array([0.05, 0.4, 0.8]):
            grid = self._grid()
            grid[UNEVEN] = -math.log(ceiling)
            grid[LEVEL] = math.log(-ceiling * math.log1p(-self._share / ceiling))
            peaks.append(self.climb(grid[:, self(grid).argmax()]))
        best = max(peaks, key=self.value)
        # Where parasitism is at its ceiling throughout, the climb stops anywhere on a plateau.
        level = self.profile(LEVEL, self.bounds[LEVEL, 1], best)
        return level if self.value(level) > self.value(best) - 1e-6 else best

    def curve(self, theta: Array) -> SearchCurve:
        return replace(super().curve(theta), k=math.inf, refuge=-math.expm1(-theta[UNEVEN]))
