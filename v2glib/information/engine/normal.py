"""The standard normal quantile, which compiled code cannot take from SciPy."""

import math

import numpy as np

from v2glib.compiling import inlined

# Odeh and Evans (1974), Applied Statistics 23, 96–97: off by 1.5e-8 at most, down to 1e-20.
_NUMERATOR = (0.453642210148e-4, 0.0204231210245, 0.342242088547, 1.0, 0.322232431088)
_DENOMINATOR = (0.38560700634e-2, 0.103537752850, 0.531103462366, 0.588581570495, 0.0993484626060)


@inlined
def normal_quantile(chance: float) -> float:
    """Φ⁻¹ of a chance strictly between 0 and 1."""
    x = math.sqrt(-2 * _log(min(chance, 1 - chance)))
    distance = x - _polynomial(_NUMERATOR, x) / _polynomial(_DENOMINATOR, x)
    return math.copysign(distance, chance - 0.5)


@inlined
def _log(x: float) -> float:
    """ln x to ten digits, by arithmetic that can run on several cars at once, unlike `math.log`."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits >> 52) - 1023
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)  # from 1 to 2
    z = (mantissa - math.sqrt(2)) / (mantissa + math.sqrt(2))
    w = z * z
    series = 1 + w * (1 / 3 + w * (1 / 5 + w * (1 / 7 + w * (1 / 9 + w * (1 / 11)))))
    return float((exponent + 0.5) * math.log(2) + 2 * z * series)


@inlined
def _polynomial(coefficients: tuple, x: float) -> float:
    a, b, c, d, e = coefficients
    return (((a * x + b) * x + c) * x + d) * x + e
