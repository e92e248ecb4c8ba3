"""An assemblage of specialists in whole numbers, for populations small enough for luck to count."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from parasitoids.models import k_rules
from parasitoids.models._checks import FRACTION, POSITIVE, Seed, generator, whole
from parasitoids.models.assemblage import Assemblage
from parasitoids.models.assemblage._arguments import Trait, founders
from parasitoids.models.assemblage._batch import Batch
from parasitoids.models.assemblage.equations import efficiency, survival
from parasitoids.models.base import Model, Status, as_objects
from parasitoids.models.escape import escape
from parasitoids.models.k_rules import apply_rule
from parasitoids.models.trajectory import Run

#: Two specialists under the laboratory rule of Porter & Hawkins 2003, with no refuge. The rule sees
#: parasitism among all hosts, where the paper's Fig. 11 counts only the exposed ones.
LABORATORY = Assemblage("SS", capacity=2500, k_rule=k_rules.Laboratory())

#: The largest count. Floats hold every whole number up to here.
MAX_COUNT = 10**15
#: The most counts (generations × species) in one run.
MAX_COUNTS = 10**7


@dataclass(frozen=True)
class Cage(Model):
    """An `Assemblage` of specialists, with demographic chance.

    The hosts that survive competition are Poisson in number, with mean F·N·d(N). Each is hidden,
    parasitised or spared independently, with the assemblage's probabilities, so the expected
    next generation is the deterministic one. A rule for k sees the parasitism that was actually
    counted. There are no sexes: one wasp can found a line.

    ``analysis.persistence(cage)`` gives the distribution of the time to extinction.

    Parameters
    ----------
    model
        An assemblage of specialists alone. ``replace`` and ``sweep`` take its parameters too. The
        default has two, with a capacity of 2,500 and the laboratory rule for k of Porter & Hawkins
        2003. That rule counts parasitism among all hosts. For the paper's Fig. 11, which counts
        exposed hosts, give ``k_rule=ps.k_rules.Laboratory(among="exposed")`` to ``replace``.

    Examples
    --------
    >>> cage = ps.Cage().replace(refuge=0.3)
    >>> run = cage.run(30, hosts=2500, specialists=17, seed=1)
    >>> run.to_dataframe().loc[0].tolist()
    [2500.0, 34.0, 17.0, 17.0]
    >>> ps.sweep(cage, refuge=[0.2, 0.4], seed=range(5)).generations_run.shape
    (2, 5)
    """

    model: Assemblage = LABORATORY

    def __post_init__(self) -> None:
        model = self.model
        if not isinstance(model, Assemblage):
            raise TypeError(f"model must be an Assemblage; got {model!r}")
        if set(model.hierarchy) != {"S"}:
            raise ValueError(
                "a cage is closed, so its hierarchy must be one or more specialists and no "
                f"generalists; got {model.hierarchy!r}"
            )
        if getattr(model.k_rule, "timing", None) == "current":
            raise ValueError(
                "parasitism in a cage is known only once it is counted, so k_rule needs "
                "timing='previous'"
            )
        if model.growth == 1 or model.capacity * model.growth / (model.growth - 1) > MAX_COUNT:
            raise ValueError(
                f"a cage needs growth above 1 and at most {MAX_COUNT:.0e} hosts; got "
                f"growth={model.growth:g} and capacity={model.capacity:g}"
            )

    def replace(self, **changes: object) -> Self:
        """Return a copy with another ``model``, or with some of its parameters changed."""
        cage = super().replace(model=changes.pop("model")) if "model" in changes else self
        return Model.replace(cage, model=cage.model.replace(**changes))

    def _parameters(self) -> dict[str, object]:
        return self.model._parameters()

    def _generations(
        self, counts: list[float], p: float, random: np.random.Generator
    ) -> Iterator[list[float]]:
        """Yield these counts of the hosts and of each wasp, and then those of each generation.

        A Poisson brood that is sorted at random gives an independent Poisson count of each fate, so
        the fates are drawn directly.
        """
        model, reference = self.model, 0.0
        if isinstance(model.k_rule, k_rules.Lynch):
            start = Batch(model, hosts=counts[0], specialists=counts[1:])
            reference = start.points(1000)["reference"].item()
        growth, refuge, rule = model.growth, model.total_refuge, model._rule
        record, custom = as_objects(rule._record())[0], getattr(rule, "_checked", None)
        given = model.search, model.max_attacks, model.k_specialist
        traits = np.transpose([np.full(len(model.hierarchy), each) for each in given]).tolist()
        while True:
            yield counts
            (hosts, *wasps), reared = counts, []
            pool = growth * hosts * survival(hosts, growth, model.capacity)
            searched, free = growth * hosts * (1.0 - refuge), pool * (1.0 - refuge)
            for adults, (search, max_attacks, own_k) in zip(wasps, traits, strict=True):
                k = apply_rule(record, custom, own_k, sum(wasps), reference, p)
                escaped, taken = escape(efficiency(search, max_attacks, searched) * adults, k)
                reared.append(float(random.poisson(free * taken)))
                free *= escaped
            spared, hidden = random.poisson(free), random.poisson(pool * refuge)
            p = sum(reared) / max(sum(reared) + spared + (0 if record.exposed else hidden), 1.0)
            counts = [float(spared + hidden), *reared]

    def run(
        self,
        generations: int = 30,
        hosts: int | None = None,
        specialists: Trait = 17,
        *,
        parasitoids: Trait | None = None,
        parasitism: float = 0.0,
        seed: Seed = 0,
        watch: int | None = -1,
        extinct_below: float = 1.0,
    ) -> Run:
        """Run one cage from whole numbers of ``hosts`` (default: the capacity) and wasps.

        The run ends, as ``extinct``, when the specialist at index ``watch`` falls below
        ``extinct_below``. By default that is the worst competitor. With None, every generation
        is run. ``parasitism`` is what the rule for k sees first. In the result,
        ``parasitoid_parts`` has one column for each specialist. As in other models,
        ``parasitoids`` may stand for ``specialists``, as their total or as one count for each.
        """
        model = self.model
        species = len(model.hierarchy)
        generations = whole("generations", generations, 1, MAX_COUNTS // species)
        watched = 0 if watch is None else whole("watch", watch, -species, species - 1) % species + 1
        least = POSITIVE.number("extinct_below", extinct_below)
        start = np.zeros(species + 1)
        start[0] = whole("hosts", round(model.capacity) if hosts is None else hosts, 0, MAX_COUNT)
        start[1:] = founders(specialists, parasitoids, model.hierarchy, 17)
        if (start % 1).any() or start.max() > MAX_COUNT:
            raise ValueError(
                f"specialists must be whole numbers up to {MAX_COUNT:.0e}; got {start[1:]}"
            )
        p, rows = FRACTION.number("parasitism", parasitism), []
        for row in islice(self._generations(start.tolist(), p, generator(seed)), generations + 1):
            rows.append(row)
            if watched and row[watched] < least:
                break
        counts = np.array(rows)
        status = Status.EXTINCT if watched and counts[-1, watched] < least else Status.UNSETTLED
        wasps = counts[:, 1:]
        return Run(counts[:, 0], wasps.sum(axis=1), counts[:, :1], wasps, status, by_species=True)
