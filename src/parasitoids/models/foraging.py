"""How dispersing parasitoids share themselves among the patches that they find."""

import math

from parasitoids.models._jit import compilable
from parasitoids.models.base import Floats


@compilable
def aggregate(hosts: Floats, found: Floats, index: float, weights: Floats) -> None:
    """Set each found patch's weight in proportion to its hosts to the power ``index``.

    Unless the index is zero, empty patches get nothing (Hassell & May 1973, as cited by
    Hassell 2000).
    """
    best = 0.0
    for i in range(len(hosts)):
        if found[i] and hosts[i] > 0.0 and (best == 0.0 or (hosts[i] > best) == (index > 0.0)):
            best = hosts[i]
    for i in range(len(hosts)):
        if index == 0.0:
            weights[i] = found[i]
        else:
            weights[i] = (hosts[i] / best) ** index if found[i] and hosts[i] > 0.0 else 0.0


@compilable
def forage_optimally(
    hosts: Floats,
    residents: Floats,
    found: Floats,
    dispersers: float,
    search: float,
    handling: float,
    weights: Floats,
) -> None:
    """Set ``weights`` to the number of dispersers in each patch, so that none gains by moving.

    With efficiency e = a / (1 + a Tₕ N), the last parasitoid in a patch meets unparasitised hosts
    at the rate e N exp(−eP). The dispersers bring that rate down to one level in all the patches
    that they use, and ignore patches already below it. This maximises the hosts parasitised.
    It is Charnov's (1976) marginal value theorem, applied to parasitoids by Cook & Hubbard (1977).
    """
    patches, best = len(hosts), -math.inf
    for i in range(patches):
        efficiency = search / (1.0 + search * handling * hosts[i])
        usable = found[i] and hosts[i] > 0.0
        weights[i] = (
            math.log(efficiency * hosts[i]) - efficiency * residents[i] if usable else -math.inf
        )
        best = max(best, weights[i])
    # Logs of rates, measured from the best, so that a few dispersers are not lost to rounding.
    level, used = -math.inf, patches + 1
    while True:
        count, slowness, needed = 0, 0.0, 0.0
        for i in range(patches):
            if weights[i] > -math.inf and weights[i] - best >= level:
                delay = 1.0 / search + handling * hosts[i]
                count += 1
                slowness += delay
                needed += delay * (weights[i] - best)
        if count == 0 or count >= used:
            break
        level, used = (needed - dispersers) / slowness, count
    for i in range(patches):
        gain = weights[i] - best - level if weights[i] > -math.inf else 0.0
        weights[i] = max(gain, 0.0) * (1.0 / search + handling * hosts[i])
