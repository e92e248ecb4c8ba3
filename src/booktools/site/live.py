"""A live model's settings, as the controls of the page hold them."""

import json
import math
import re
from collections.abc import Mapping
from html import escape
from numbers import Real

import numpy as np

from parasitoids.book.chapter import Option, Preset, anchor
from parasitoids.models import k_rules
from parasitoids.models._checks import one_of
from parasitoids.models.assemblage import Assemblage
from parasitoids.models.base import Model
from parasitoids.models.lattice import Lattice
from parasitoids.models.nicholson_bailey import NicholsonBailey

_KINDS = {NicholsonBailey: "pair", Assemblage: "assemblage", Lattice: "lattice"}
_START = {"hosts": None, "parasitoids": None}
#: The options of each kind's run, with their defaults. A lattice's generations are those before
#: its first frame.
OPTIONS: dict[str, dict[str, Option]] = {
    "pair": {"generations": 50, **_START, "extinct_below": 0.0, "axes": "linear"},
    "assemblage": {"generations": 1000, "hosts": None, "specialists": 1000.0, "sample": 1000.0},
    "lattice": {"generations": 500, "seed": 1, "extinct_below": 0.0},
}
_RULES = (k_rules.Constant, k_rules.Lynch, k_rules.Linear, k_rules.Capped, k_rules.Laboratory)


def kind_of(model: Model) -> str:
    """Return the name of the script that runs this model in the browser."""
    if type(model) not in _KINDS:
        names = ", ".join(kind.__name__ for kind in _KINDS)
        raise TypeError(f"a live model must be one of {names}; got {model!r}")
    return _KINDS[type(model)]


def settings(preset: Preset) -> dict[str, Option]:
    """Return the value of each of the page's controls. JSON has no infinity, so it is "inf"."""
    kind = kind_of(preset.model)
    for name in preset.options:
        one_of(f"an option of the live {kind}", name, OPTIONS[kind])
    match preset.model:
        case NicholsonBailey():
            parameters = _pair(preset.model)
        case Assemblage():
            parameters = _assemblage(preset.model)
        case Lattice():
            parameters = _lattice(preset.model)
    values = {**parameters, **OPTIONS[kind], **preset.options}
    return {name: _plain(name, value) for name, value in values.items()}


def element(chapter: str, name: str, presets: Mapping[str, Preset]) -> str:
    """Return the empty HTML element that the scripts in ``book/_static/live`` fill."""
    kinds = {kind_of(preset.model) for preset in presets.values()}
    if len(kinds) != 1:
        raise ValueError(f"presets must be one or more models of one kind; got {sorted(kinds)}")
    spec = {
        "name": name,
        "figure": anchor(chapter, "figure", name),
        "presets": [[label, settings(preset)] for label, preset in presets.items()],
    }
    data = escape(json.dumps(spec, ensure_ascii=False, allow_nan=False))
    return f'<div class="ps-live" data-model="{kinds.pop()}" data-spec="{data}"></div>'


def _plain(name: str, value: object) -> Option:
    if value is None or isinstance(value, str):
        return value
    if not isinstance(value, Real):
        raise ValueError(f"a live model takes one {name} for all species; got {value!r}")
    return "inf" if value == math.inf else float(value)


def _fields(model: object, names: str) -> dict[str, object]:
    return {name: getattr(model, name) for name in names.split()}


def _pair(model: NicholsonBailey) -> dict[str, object]:
    if model.risk != "gamma" or model.interference:
        raise ValueError("the live pair has gamma risk, and no interference")
    return _fields(model, "growth search k conversion handling capacity refuge")


def _lattice(model: Lattice) -> dict[str, object]:
    return _fields(model, "size growth search conversion host_dispersal parasitoid_dispersal edge")


def _assemblage(model: Assemblage) -> dict[str, object]:
    if model.constitutive_refuge:
        raise ValueError("the live assemblage has no constitutive refuge")
    settings = _fields(model, "growth capacity search max_attacks k_generalist k_specialist")
    # The page takes h and b as shares of Q.
    for name, value in zip(
        ("generalist_max", "generalist_scale"), model.generalist_limits, strict=True
    ):
        settings[name] = np.divide(value, model.capacity)
    return {"hierarchy": _short(model.hierarchy), **settings, **_rule(model.k_rule)}


def _short(hierarchy: str) -> str:
    """Write "GGGGSSSS" as "G4S4", and "GSGSGS" as "(GS)3"."""

    def counted(run: re.Match[str]) -> str:
        unit = run[1] or run[2]
        return f"{unit if len(unit) == 1 else f'({unit})'}{len(run[0]) // len(unit)}"

    return re.sub(r"(G|S)\1{2,}|(GS|SG)\2{2,}", counted, hierarchy)


def _rule(rule: object) -> dict[str, object]:
    if type(rule) not in _RULES:
        raise ValueError(f"the live assemblage has only the 2003 paper's rules for k; got {rule!r}")
    name = type(rule).__name__.lower()
    own = {"slope": f"{name}_slope"}  # each rule's slope has a control of its own
    settings = {"rule": name} | {own.get(field, field): v for field, v in vars(rule).items()}
    if not isinstance(settings.get("reference", ""), str):
        settings |= {"reference": "given", "reference_density": settings["reference"]}
    return settings
