"""Decimal numbers as exact fractions, which a comparison or an objective scales to integers."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Union

import numpy as np

from . import _native

Exact = Union[int, Fraction]
DECIMALS = (float, np.floating, Decimal, Fraction)
TOO_LARGE = "scaled to integers, these decimals exceed 64 bits: round them to fewer digits"
# No coefficient of a sensible size fits into 64 bits over a larger one, and the next could be larger still.
LARGEST_DENOMINATOR = 2**256
# An objective whose scaled coefficients add up to more leaves too few bits for its variables, and is rounded.
HEAVIEST_OBJECTIVE = 2**56
# It then keeps so many digits of its largest coefficient, provided that each keeps the fewer.
KEPT_DIGITS, LEAST_DIGITS = 12, 6


@functools.lru_cache(maxsize=4096)
def _meant_by(value: float) -> Fraction:
    return Fraction(_native.fraction_of(value))


def exact(value: Any) -> Exact:
    """What a decimal stands for: 0.1 is a tenth, and 1 / 3 a third."""
    if not isinstance(value, Fraction) and not math.isfinite(value):
        # As for any other operand with no meaning. On this error pandas steps around missing values.
        raise TypeError(f"expected a finite number, got {value}")
    if isinstance(value, (Decimal, Fraction)):
        number = Fraction(value)
    else:
        # A narrow float goes by its own shortest digits.
        number = _meant_by(float(value if isinstance(value, float) else str(value)))
    return number.numerator if number.denominator == 1 else number


def common_denominator(numbers: Iterable[Exact]) -> int:
    common = 1
    for denominator in {number.denominator for number in numbers}:
        common = math.lcm(common, denominator)
        if common > LARGEST_DENOMINATOR:
            raise OverflowError(TOO_LARGE)
    return common


def rounding_unit(coefficients: list[Exact]) -> Fraction | None:
    """What to round an objective to, or None if it fits as it is or rounding would spoil it."""
    sizes = [math.fabs(a) for a in coefficients if a]
    with contextlib.suppress(OverflowError):
        if sum(sizes) * common_denominator(coefficients) <= HEAVIEST_OBJECTIVE:
            return None
    unit = Fraction(10) ** (math.ceil(math.log10(max(sizes))) - KEPT_DIGITS)
    return unit if unit < 1 and min(sizes) >= unit * 10**LEAST_DIGITS else None


def whole(number: Exact) -> int:
    """A number that has been scaled to an integer, if it fits."""
    if not -(2**63) <= number.numerator < 2**63:
        raise OverflowError(TOO_LARGE)
    return number.numerator


def unscaled(objective: int | None, denominator: int) -> Any:
    """An objective or a bound in the user's unit. The search works on an integer multiple of a decimal one."""
    return objective if objective is None or denominator == 1 else objective / denominator
