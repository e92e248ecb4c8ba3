"""The checks of arguments treat a number alike, whatever its type."""

import math

import numpy as np
import pytest

from parasitoids.models._checks import Range, whole


@pytest.mark.parametrize("kind", [float, int, np.float64, np.float32, np.array])
@pytest.mark.parametrize(
    ("ends", "allowed"), [("[]", [0, 1, 2]), ("[)", [0, 1]), ("(]", [1, 2]), ("()", [1])]
)
def test_a_range_holds_only_its_closed_ends(kind, ends, allowed):
    limits = Range(0, 2, ends)
    for value in range(-1, 4):
        if value in allowed:
            assert repr(limits.number("x", kind(value))) == f"{value}.0"
        else:
            with pytest.raises(ValueError, match="x must be in"):
                limits.number("x", kind(value))


def test_no_range_holds_nan():
    with pytest.raises(ValueError, match="got nan"):
        Range(-math.inf, math.inf).number("x", math.nan)


def test_a_mask_is_noticed_on_any_kind_of_array():
    class WithUnits(np.ndarray):
        _mask = np.array([False, True])

    with pytest.raises(ValueError, match="masked entries"):
        Range(0, 2).array("x", np.ones(2).view(WithUnits))


def test_a_whole_number_keeps_every_digit():
    assert [whole("n", value) for value in (3.0, np.int8(3), 2**60 + 1)] == [3, 3, 2**60 + 1]


@pytest.mark.parametrize("value", [0, 6, 2.5, math.nan, math.inf, True, "3", None])
def test_any_other_value_is_refused_with_the_limits(value):
    error = ValueError if type(value) in (int, float) else TypeError
    with pytest.raises(error, match="n must be a whole number, from 1 to 5"):
        whole("n", value, 1, 5)
