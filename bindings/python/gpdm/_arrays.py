"""The caller's arrays, converted for C or refused."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Shape = tuple[int | str, ...]


class Refused(np.ndarray[Any, Any]):
    """Stands in for an argument that does not fit. Raising at once would leave the other ranks waiting."""

    reason: str

    @staticmethod
    def because(reason: str, ndim: int = 1) -> "Refused":
        refused = np.empty((0,) * ndim).view(Refused)
        refused.reason = reason
        return refused


def array(name: str, values: ArrayLike, *shapes: Shape, dtype: type = np.float64) -> NDArray[Any]:
    """`values`, contiguous, if it has one of the shapes; a word in a shape stands for any length."""
    ndim = len(shapes[0])
    try:
        given = np.asarray(values)
    except (TypeError, ValueError) as cause:
        return Refused.because(f"{name} is not an array: {cause}", ndim)
    if given.dtype.kind not in "biuf" or np.ma.is_masked(values):
        kind = "masked" if np.ma.is_masked(values) else given.dtype
        return Refused.because(f"{name} has {kind} values, but needs real numbers", ndim)
    if not any(fits(given.shape, shape) for shape in shapes):
        wanted = " or ".join(str(shape).replace("'", "") for shape in shapes)
        return Refused.because(f"{name} has shape {given.shape}, but needs {wanted}", ndim)
    with np.errstate(invalid="ignore"):
        converted: NDArray[Any] = np.require(given, dtype, ["C", "A"])
    if converted.dtype.kind == "i" and not np.array_equal(converted, given):
        return Refused.because(f"{name} needs whole numbers that fit in {converted.dtype}", ndim)
    return converted


def fits(shape: tuple[int, ...], pattern: Shape) -> bool:
    lengths = zip(shape, pattern, strict=False)
    return len(shape) == len(pattern) and all(isinstance(want, str) or have == want for have, want in lengths)


def field(name: str, values: ArrayLike, count: int) -> Floats:
    """One value a point; a number is repeated."""
    given = array(name, values, (count,), ())
    return np.full(count, given) if given.ndim == 0 else given


def optional(name: str, values: ArrayLike | None, count: int) -> Floats | None:
    return None if values is None else field(name, values, count)


def columns(count: int, **fields: ArrayLike | None) -> tuple[list[Floats | None], int | None]:
    """The fields as [columns][count], and their number of columns if one of them has two axes.

    A number or a single column serves for every column.
    """
    shapes: list[Shape] = [(count,), (count, "columns"), ()]
    given = {name: array(name, values, *shapes) for name, values in fields.items() if values is not None}
    width = next((values.shape[1] for values in given.values() if values.ndim == 2), None)

    def spread(name: str, values: Floats) -> Floats:
        if values.ndim == 2:
            values = array(name, values, (count, width or 0))
        if isinstance(values, Refused):
            return values
        return np.ascontiguousarray(np.broadcast_to(values.T, (1 if width is None else width, count)))

    return [spread(name, given[name]) if name in given else None for name in fields], width
