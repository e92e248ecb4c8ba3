"""Random draws for the kernels, each made by inversion from uniform numbers.

Only the uniform stream of the generator is used, so a run does not depend on how a version of
NumPy samples other distributions. A draw is an integer: a difference in the last bit of a
probability, between processors, changes it about once in 10¹⁶ times.
"""

import math

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from parasitoids.models._jit import compilable, jit

#: Whole numbers. Those that pick a place in an array are unsigned, which numba looks up faster.
Ints = NDArray[np.integer]

#: Binomial trials per inversion. (1 − p)¹⁶ cannot underflow for any p < 1.
_BLOCK = 16
#: The binomial coefficients, by trials and hits.
_WAYS = np.array([[math.comb(n, i) for i in range(_BLOCK)] for n in range(_BLOCK + 1)], float)
#: Slices of the unit interval. A power of two makes the slicing exact.
_SLICES = 512
#: A probability below this is taken as zero, because arithmetic near underflow is slow.
_NEGLIGIBLE = 1e-200


def stream(seed: int, *key: int) -> Generator:
    """Return the generator that belongs to ``key``, independent of that of any other key."""
    return Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


@compilable
def below(rng: Generator, count: int) -> np.uint32:
    """Draw one of 0, ..., count − 1."""
    return np.uint32(rng.random() * count)


@compilable
def binomial(rng: Generator, trials: int, chance: float, most: int) -> int:
    """Draw min(Binomial(trials, chance), most), at a cost that ends when ``most`` is reached."""
    if chance >= 1.0:
        return min(trials, most)
    odds, none_in_full_block = chance / (1.0 - chance), (1.0 - chance) ** _BLOCK
    hits = 0
    while trials > 0 and hits < most:
        block = min(trials, _BLOCK)
        trials -= block
        # `each_way` is the probability of one particular way to have `count` hits in the block.
        each_way = none_in_full_block if block == _BLOCK else (1.0 - chance) ** block
        left = rng.random()
        for count in range(min(block, most - hits)):
            left -= _WAYS[block, count] * each_way
            hits += left >= 0.0
            each_way *= odds
    return hits


@compilable
def negative_binomials(rng: Generator, mean: float, k: float, size: int, most: int) -> Ints:
    """Draw ``size`` counts with variance mean + mean² / k, and cut each down to ``most``."""
    cdf = np.ones(most + 1)
    mass, total = (1.0 + mean / k) ** -k, 0.0
    for count in range(most):
        total += mass
        cdf[count] = total
        mass *= mean / (mean + k) * (count + k) / (count + 1) if mass > _NEGLIGIBLE else 0.0

    # The least count that each slice of the unit interval can give, where its search may start.
    least = np.empty(_SLICES, np.uint32)
    count = 0
    for part in range(_SLICES):
        while cdf[count] * _SLICES <= part:
            count += 1
        least[part] = count

    counts = np.empty(size, np.int64)
    for draw in range(size):
        uniform = rng.random()
        count = least[np.uint32(uniform * _SLICES)]
        while cdf[np.uint32(count)] <= uniform:
            count += 1
        counts[draw] = count
    return counts


@jit
def clumped_counts(rng: Generator, mean: float, k: float, size: int) -> Ints:
    """Draw negative binomial counts, with a limit so far out that it is never met."""
    return negative_binomials(rng, mean, k, size, int(5 * mean + 40 * (1 + mean / k)))
