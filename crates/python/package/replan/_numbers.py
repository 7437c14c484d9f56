"""Numbers of other types than Python's own."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

import numpy as np

from replan._errors import RequestError


def plain(number: object) -> int | float | tuple[int, int] | None:
    """An integer, a float, or a numerator and a denominator. `None` if it is no single number."""
    if isinstance(number, np.ndarray) and number.ndim == 0:
        number = number[()]
    if isinstance(number, np.bool_ | np.integer) and not isinstance(number, np.timedelta64):
        return int(number)
    if isinstance(number, np.floating):
        # As a wider float, 0.1 in 32 bits would be 0.10000000149.
        return float(str(number))
    if isinstance(number, Decimal) and not number.is_finite():
        raise RequestError(f"{number} is no number that can be held exactly")
    if isinstance(number, Decimal | Fraction):
        return number.as_integer_ratio()
    return None
