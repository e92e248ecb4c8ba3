"""The chance that a host escapes parasitism."""

import math

import numpy as np

from parasitoids.models._jit import compilable

#: Below this, x and ln(1 + x) are the same float.
LINEAR = 1e-17
#: While attacks and attacks / k are below these, `escape_by_fraction` is exact at depths 1 and 4.
_FEW, _SCARCE = 4e-4, 0.1
#: Above those, and between these values of k, the formula as printed loses under three digits.
_LEAST_K, _GREATEST_K = 0.02, 20.0


@compilable
def log_escape(attacks: float, k: float) -> float:
    """Return ln f for the negative binomial's zero term, f = (1 + attacks / k)^(−k).

    ``attacks`` is the mean number of encounters per host, and k may be infinite (Poisson).
    Take ``exp`` for the share that escapes and ``-expm1`` for the share parasitised: both then
    keep full precision, however rare the parasitoid. attacks / k is capped at 1e307.
    """
    ratio = attacks / k
    if ratio > LINEAR:
        return -k * math.log1p(ratio if ratio < 1e307 else 1e307)
    return -attacks


@compilable
def random_search(attacks: float) -> tuple[float, float]:
    """Return the shares that escape and do not, exp(−x) and 1 − exp(−x), each in full precision."""
    if attacks < 0.1:
        parasitised = -math.expm1(-attacks)
        return 1.0 - parasitised, parasitised
    escaped = math.exp(-attacks)
    return escaped, 1.0 - escaped


@compilable
def escape_by_fraction(x: float, k: float, depth: int) -> tuple[float, float]:
    """Return f and 1 − f for x attacks from a continued fraction, which needs no logarithm.

    With r = x / k and d = 2 + r,
    1 − f = 2x / (x + d + (x² − r²) / (3d + (x² − 4r²) / (5d + (x² − 9r²) / (7d + …)))).
    We work outwards from the given depth, and keep each level as ``above / below``.
    """
    r = x / k
    d = 2.0 + r
    above, below = (2 * depth + 1) * d, 1.0
    for n in range(depth, 0, -1):
        above, below = (2 * n - 1) * d * above + (x * x - n * n * (r * r)) * below, above
    parasitised = 2.0 * x * below / (x * below + above)
    return 1.0 - parasitised, parasitised


@compilable
def escape(attacks: float, k: float) -> tuple[float, float]:
    """Return the shares that escape and do not, f = (1 + attacks / k)^(−k) and 1 − f.

    The last line gives both in full precision. The cases before it only save time.
    """
    scale = k if k < 1.0 else 1.0
    if attacks < LINEAR * scale:
        return 1.0, attacks
    if k == 1.0:
        return 1.0 / (1.0 + attacks), attacks / (1.0 + attacks)
    if attacks < _SCARCE * scale:
        return escape_by_fraction(attacks, k, 4)
    if _LEAST_K < k < _GREATEST_K:
        escaped = math.exp(-k * math.log(1.0 + 1.0 / k * attacks))
        return escaped, 1.0 - escaped
    return random_search(-log_escape(attacks, k))


@compilable
def escape_again(one: np.record) -> tuple[float, float]:
    """Return ``escape(one.attacks, one.k)`` for a specialist, quickly if little has changed.

    To escape x + d attacks, a host must escape the first x and then d more. Those that escape the
    first x are the safer ones, whose relative risk is u = 1 / (1 + x / k). So
    f(x + d) = f(x) f(ud) exactly, and the second factor is cheap while ud is small.
    """
    scale = one.k if one.k < 1.0 else 1.0
    if one.attacks < _FEW * scale:
        if one.attacks < LINEAR * scale:
            return 1.0, one.attacks
        return escape_by_fraction(one.attacks, one.k, 1)
    more = (one.attacks - one.known_attacks) * one.known_risk
    if one.k == one.known_k and abs(more) < _FEW * scale:
        escaped, taken = escape_by_fraction(more, one.k, 1)
        return one.known_escaped * escaped, one.known_taken + one.known_escaped * taken
    one.known_attacks, one.known_k = one.attacks, one.k
    one.known_risk = 1.0 / (1.0 + one.attacks / one.k)
    one.known_escaped, one.known_taken = escape(one.attacks, one.k)
    return one.known_escaped, one.known_taken
