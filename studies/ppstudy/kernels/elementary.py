"""Elementary functions as polynomials: unlike the C library's, these vectorise."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial

from ppstudy.kernels.compiled import finite_kernel


def _coefficients(function: Callable, degree: int, low: float, high: float) -> np.ndarray:
    """The Chebyshev interpolant's coefficients, highest power first."""
    fit = Chebyshev.interpolate(function, degree, domain=[low, high])
    return fit.convert(kind=Polynomial).coef[::-1].copy()


_ARC_COSINE = _coefficients(lambda t: np.arccos(t) / np.sqrt(1 - t), 12, 0, 1)
_POWER_OF_TWO = _coefficients(np.exp2, 8, -0.5, 0.5)


def _normal_tail_ratio(u: np.ndarray) -> np.ndarray:
    """The normal tail beyond t, over exp(−t² / 2), as a function of u = 1 / (1 + t / 4)."""
    return np.array([math.erfc(t / 2**0.5) / 2 * math.exp(t * t / 2) for t in 4 / u - 4])


_NORMAL_TAIL = _coefficients(_normal_tail_ratio, 14, 4 / 13, 1)

# exp(−t² / 2) is this many halvings for each unit of t².
HALVINGS = 0.5 / math.log(2)

# Adding this rounds a double to a whole number, and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2.0**52


@finite_kernel
def arc_cosine(t: float) -> float:
    """acos(min(t, 1)) for t ≥ 0, to 1e-11."""
    t = min(t, 1.0)
    value = _ARC_COSINE[0]
    for k in range(1, 13):
        value = value * t + _ARC_COSINE[k]
    return value * math.sqrt(1.0 - t)


@intrinsic
def _times_two_to(_context: Any, _value: Any, _rounded: Any) -> Any:
    """Adds the whole number in the lowest bits of `rounded` to the exponent of `value`."""

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        integer = context.get_value_type(types.int64)
        value, rounded = (builder.bitcast(argument, integer) for argument in arguments)
        scaled = builder.add(value, builder.shl(rounded, integer(52)))
        return builder.bitcast(scaled, arguments[0].type)

    return types.float64(types.float64, types.float64), build


@finite_kernel
def halved(times: float) -> float:
    """2^(−times), to a relative 1e-11, but never under 2^(−400): its reciprocal can be squared."""
    power = -min(times, 400.0)
    rounded = power + _ROUNDER
    fraction = power - (rounded - _ROUNDER)
    value = _POWER_OF_TWO[0]
    for k in range(1, 9):
        value = value * fraction + _POWER_OF_TWO[k]
    return _times_two_to(value, rounded)  # type: ignore[call-arg]


@finite_kernel
def normal_tail(t: float) -> float:
    """1 − Φ(t) for t ≥ 0, to 1e-11."""
    t = min(max(t, 0.0), 9.0)
    u = 4 / (4 + t)
    value = _NORMAL_TAIL[0]
    for k in range(1, 15):
        value = value * u + _NORMAL_TAIL[k]
    return value * halved(t * t * HALVINGS)
