"""The caller's functions of u, as C callbacks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, Refused, array
from ._declarations import Nonlinearity, Reactions
from ._library import interruption

OfTimeAndU = Callable[[float, Floats], ArrayLike] | ArrayLike | None
OfU = Callable[[Floats], ArrayLike] | ArrayLike | None


def view(pointer: Any, shape: tuple[int, ...]) -> Floats:
    """The library's array, with its fields on the last axis."""
    return np.ctypeslib.as_array(pointer, shape[::-1]).T if np.prod(shape) else np.empty(shape)


def store(name: str, term: Any, arguments: tuple[Any, ...], out: Floats) -> None:
    """Sets `out` from a function of the arguments, or from a constant. Several fields may come as a tuple."""
    if term is None:
        return
    # The library tries values of u that may be far off, and steps back from a result that is not finite.
    with np.errstate(all="ignore"):
        values = term(*arguments) if callable(term) else term
    if out.ndim == 2 and isinstance(values, tuple | list) and len(values) == out.shape[1]:
        for field, part in enumerate(values):
            store(name, part, (), out[:, field])
        return
    checked = array(name, values, out.shape, ())
    if isinstance(checked, Refused):
        raise ValueError(checked.reason)
    out[...] = checked


def guarded(action: Callable[..., None]) -> Callable[..., bool]:
    """An exception must not unwind through the library, so it cancels the call and is raised after it."""

    def run(*arguments: object) -> bool:
        interruption.catch(action, *arguments)
        return interruption.error is not None

    return run


def reactions(shape: tuple[int, ...], rates: OfTimeAndU, g: OfTimeAndU) -> Any:
    def run(time: float, u: Any, out_rates: Any, out_g: Any, _: object) -> None:
        arguments = time, view(u, shape).copy(order="K")
        store("the reactions", rates, arguments, view(out_rates, shape))
        store("g", g, arguments, view(out_g, shape))

    return Reactions(guarded(run))


def nonlinearity(count: int, **terms: OfU) -> Any:
    def run(u: Any, *outputs: Any) -> None:
        for (name, term), out in zip(terms.items(), outputs, strict=False):
            store(name, term, (view(u, (count,)).copy(),), view(out, (count,)))

    return Nonlinearity(guarded(run))
