"""The CV² model written plainly: arbitrary-precision integrals and a brute-force profile."""

import mpmath as mp
import numpy as np
from scipy import optimize, special


def log_probability_by_sum(n, y, rate, sigma2):
    """ln P(y | n) from the exact alternating sum, with enough digits to survive it."""
    with mp.workdps(60 + y * (2 + max(0, int(-np.log10(rate)) + 1) + len(str(n)))):
        rate, sigma2 = mp.mpf(rate), mp.mpf(sigma2)

        def escape(m):
            return (1 + sigma2 * rate * m) ** (-1 / sigma2) if sigma2 else mp.exp(-rate * m)

        total = mp.fsum((-1) ** j * mp.binomial(y, j) * escape(n - y + j) for j in range(y + 1))
        return float(mp.log(mp.binomial(n, y) * total))


def log_probability_by_quadrature(n, y, rate, sigma2):
    """ln P(y | n) by mpmath's quadrature in ln ε, for y > 0 and σ² > 0."""
    k = 1 / sigma2
    grid = np.linspace(-60, 12, 400_001)
    x = rate * np.exp(grid)
    rough = y * np.log(-np.expm1(-x)) - (n - y) * x + k * (grid - np.expm1(grid))
    top = rough.max()
    bulk = grid[rough > top - 45]
    with mp.workdps(25):
        k = mp.mpf(k)

        def integrand(t):
            x = rate * mp.exp(t)
            height = y * mp.log(-mp.expm1(-x)) - (n - y) * x + k * (t - mp.expm1(t))
            return mp.exp(height - top)

        edges = np.linspace(bulk[0] - 1e-3, bulk[-1] + 1e-3, 13 if y < n else 40)
        area = mp.quad(integrand, list(edges), method="gauss-legendre")
        constant = mp.log(mp.binomial(n, y)) + k * mp.log(k) - k - mp.loggamma(k)
        return float(mp.log(area) + top + constant)


def log_likelihood(hosts, parasitised, density, log_scale, mu, sigma2):
    """The log-likelihood by the alternating sum in doubles: sound for a dozen hosts per patch."""
    j = np.arange(parasitised.max() + 1)[:, None]
    attacks = np.exp(log_scale) * density**mu * (hosts - parasitised + j)
    escape = np.exp(-np.log1p(sigma2 * attacks) / sigma2 if sigma2 > 0 else -attacks)
    total = ((-1.0) ** j * special.comb(parasitised, j) * escape).sum(axis=0)
    return np.log(special.comb(hosts, parasitised) * np.maximum(total, 1e-300)).sum()


def density_part(density, mu):
    """CV² of density^μ over hosts."""
    risk = density**mu
    mean = np.average(risk, weights=density)
    return np.average((risk - mean) ** 2, weights=density) / mean**2


def profile(hosts, parasitised, density, cv2):
    """The greatest log-likelihood among the parameters that give this CV², from a grid of μ."""

    def at(mu):
        sigma2 = (1 + cv2) / (1 + density_part(density, mu)) - 1
        if sigma2 < 0:
            return -1e9
        return -optimize.minimize_scalar(
            lambda a: -log_likelihood(hosts, parasitised, density, a, mu, sigma2),
            bounds=np.array([-3, 4]) - mu * np.log(density).mean(),
            method="bounded",
        ).fun

    best = max(np.linspace(-2, 2, 41), key=at)
    return max(map(at, best + np.linspace(-0.1, 0.1, 41)))
