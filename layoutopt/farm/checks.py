"""The one error for bad input, notices, and the checks that every value passes."""

import logging

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the remedy."""


class NoRoom(InputError):
    """The site cannot hold the turbines. A study goes on to its other sizes."""


def notice(message: str) -> None:
    """Tell the user of an assumption or a correction, through the `layoutopt` logger."""
    logging.getLogger("layoutopt").warning("%s", message)


def numbers(what: str, values: object, low: float = -np.inf, high: float = np.inf, ndim: int = 1) -> Floats:
    """A read-only float64 copy of `values`, all finite and within [low, high]."""
    shape = ("a number", "a list of numbers", "a table of numbers")[ndim]
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be {shape}") from None
    if array.ndim != ndim or values is None:
        raise InputError(f"{what} must be {shape}")
    bad = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if bad.any():
        first = int(np.argmax(bad))
        value = array.flat[first]
        place = f" (entry {first + 1})" if not bad.all() else ""
        wanted = f"between {low:g} and {high:g}" if np.isfinite(value) else "a finite number"
        raise InputError(f"{what}{place} is {value:g}; it must be {wanted}")
    array.flags.writeable = False
    return array


def number(what: str, value: object, low: float = -np.inf, high: float = np.inf) -> float:
    """`value` as a finite float within [low, high]."""
    return float(numbers(what, value, low, high, ndim=0))


def at_most(what: str, count: int, limit: int, remedy: str) -> None:
    """Refuse a count that is past one of the stated limits."""
    if count > limit:
        raise InputError(f"{count:,} {what} are more than the limit of {limit:,}; {remedy}")


def store(frozen: object, **fields: object) -> None:
    """Put checked values into a frozen dataclass, from its `__post_init__`."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)


def interval(what: str, value: object, low: float, high: float) -> tuple[float, float]:
    """Two numbers in order, from a pair or from the text "LOW,HIGH"."""
    ends = value.split(",") if isinstance(value, str) else value
    if not isinstance(ends, list | tuple | np.ndarray) or len(ends) != 2:
        raise InputError(f"{what} is {value!r}; give two numbers, as LOW,HIGH")
    first, last = (number(f"an end of {what}", end, low, high) for end in ends)
    if first > last:
        raise InputError(f"{what} is {first:g} to {last:g}; give the lower end first")
    return first, last
