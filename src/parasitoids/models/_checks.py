"""Argument checks whose errors name the argument, its range and the value given."""

import difflib
import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

#: A whole number, or a generator to draw from.
Seed: TypeAlias = "int | np.random.Generator"


def _has_mask(value: object) -> bool:
    if isinstance(value, list | tuple):
        return not set(map(type, value)) <= {int, float} and any(map(_has_mask, value))
    return isinstance(value, np.ndarray) and np.ma.is_masked(value)


def refuse_masked(name: str, value: object) -> None:
    """Refuse masked entries, whose hidden values ``np.asarray`` would bring back."""
    if _has_mask(value):
        raise ValueError(
            f"{name} has masked entries, which cannot be used here. Leave them out with "
            ".compressed(), or give them a value with .filled(value)"
        )


@dataclass(frozen=True)
class Range:
    """An interval of allowed values. ``ends`` is ``"[]"``, ``"[)"``, ``"(]"`` or ``"()"``."""

    low: float
    high: float
    ends: str = "[]"

    def __str__(self) -> str:
        return f"{self.ends[0]}{self.low:g}, {self.high:g}{self.ends[1]}"

    def _holds(self, values: float | NDArray[np.float64]) -> bool | NDArray[np.bool_]:
        above = values >= self.low if self.ends[0] == "[" else values > self.low
        return above & (values <= self.high if self.ends[1] == "]" else values < self.high)

    def array(self, name: str, value: object) -> NDArray[np.float64]:
        """Return ``value`` as a new array of floats, all of them within the range."""
        refuse_masked(name, value)
        try:
            values = np.asarray(value)
        except ValueError:  # ragged
            values = np.asarray(None)
        if values.dtype.kind not in "iuf":
            raise TypeError(f"{name} must be numeric, in {self}; got {value!r}")
        values = values.astype(float)
        if (outside := np.logical_not(self._holds(values))).any():
            raise ValueError(f"{name} must be in {self}; got {values[outside].flat[0]}")
        return values

    def number(self, name: str, value: object) -> float:
        """Return ``value`` as one float within the range."""
        if isinstance(value, float) and self._holds(value):  # needs no array
            return float(value)
        values = self.array(name, value)
        if values.ndim:
            raise ValueError(f"{name} must be one number in {self}; got {values.size} of them")
        return float(values)

    def each(self, name: str, value: object, count: int, noun: str) -> float | tuple[float, ...]:
        """Return ``value`` as one float for all, or as one for each of ``count`` things."""
        if isinstance(value, float):
            return self.number(name, value)
        values = self.array(name, value)
        if values.shape not in ((), (count,)):
            raise ValueError(f"{name} must be one number, or one per {noun} ({count} here)")
        return tuple(values.tolist()) if values.ndim else float(values)


FRACTION = Range(0, 1)
POSITIVE = Range(0, math.inf, "()")
NON_NEGATIVE = Range(0, math.inf, "[)")
POSITIVE_OR_INFINITE = Range(0, math.inf, "(]")
FINITE = Range(-math.inf, math.inf, "()")


def whole(name: str, value: object, low: int = 0, high: int = 2**62) -> int:
    """Return ``value`` as an integer from ``low`` to ``high``."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if is_number and low <= (number := float(cast(int, value))) <= high and number.is_integer():
        return int(cast(int, value))
    limits = f"{low:,} or more" if high == 2**62 else f"from {low:,} to {high:,}"
    error = ValueError if is_number else TypeError
    raise error(f"{name} must be a whole number, {limits}; got {value!r}")


def flag(name: str, value: object) -> bool:
    """Return ``value`` if it is true or false. Text such as "no" would otherwise count as true."""
    if isinstance(value, numbers.Real | np.bool_) and value in (0, 1):
        return bool(value)
    raise ValueError(f"{name} must be True or False; got {value!r}")


def check_size(count: int, remedy: str, limit: int = 2 * 10**8) -> None:
    """Refuse a result that would not fit in memory. The usual limit is 1.6 GB of floats."""
    if count > limit:
        raise ValueError(f"that comes to {count:,} values, and the limit is {limit:,}: {remedy}")


def generator(seed: Seed) -> "np.random.Generator":
    """Return the random generator that ``seed`` is, or that it starts."""
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.default_rng(whole("seed", seed))


def one_of(name: str, value: object, choices: Iterable[str]) -> str:
    """Return ``value`` if it is among ``choices``; else list them and suggest the nearest."""
    choices = list(choices)
    if isinstance(value, str) and value in choices:
        return value
    near = difflib.get_close_matches(str(value), choices, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise ValueError(f"{name} must be one of {', '.join(choices)}; got {value!r}.{hint}")
