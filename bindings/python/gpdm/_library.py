"""Loading the library, calling it, and owning its handles."""

import ctypes
import os
import signal
import sys
import threading
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any, TypeVar

import numpy as np

from ._arrays import Floats, Refused
from ._declarations import SIGNATURES, Progress, Status

PACKAGE = Path(__file__).parent
SomeHandle = TypeVar("SomeHandle", bound="Handle")


class Error(RuntimeError):
    """A call failed, and left its objects usable. `status` says what kind of thing went wrong."""

    def __init__(self, message: str, status: Status = Status.INTERNAL) -> None:
        super().__init__(message)
        self.status = status


class ResultWarning(UserWarning):
    """A result was returned, but there is a reason to doubt it. `code` names the kind of doubt, such as "noise"."""

    def __init__(self, *arguments: object, code: str = "") -> None:
        super().__init__(*arguments)
        self.code = code


class Interruption(threading.local):
    """An exception raised while the library was running, kept until it has returned."""

    error: BaseException | None = None

    def catch(self, action: Callable[..., object], *arguments: object) -> None:
        try:
            action(*arguments)
        except BaseException as error:
            self.error = self.error or error


interruption = Interruption()


@cache
def library() -> ctypes.CDLL:
    name = {"darwin": "libgpdm.dylib", "win32": "gpdm.dll"}.get(sys.platform, "libgpdm.so")
    path = os.environ.get("GPDM_LIBRARY") or str(PACKAGE / name)
    try:
        return ctypes.CDLL(path)
    except OSError as cause:
        raise ImportError(f"cannot load gpdm's library ({cause}); install with pip, or set GPDM_LIBRARY") from None


@cache
def function(name: str) -> Any:
    """A C function. ctypes releases the GIL while it runs."""
    return ctypes.CFUNCTYPE(*SIGNATURES[name])((f"gpdm_{name}", library()))


def version() -> str:
    """The version of the library that is loaded."""
    return str(function("version")().decode())


def callback(progress: Callable[[str, float], object] | None) -> Any:
    """The C callback of a context. It cancels once `progress` or a signal handler has raised an exception."""

    def run(stage: bytes, fraction: float, _: int | None) -> bool:
        if progress is not None and interruption.error is None:
            interruption.catch(progress, stage.decode(), fraction)
        return interruption.error is not None

    return Progress(run)


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C is handled on entry to the callback, where ctypes would swallow its exception; so hold it back."""
    handler = signal.getsignal(signal.SIGINT) if threading.current_thread() is threading.main_thread() else None

    def hold_back(number: int, frame: FrameType | None) -> None:
        if callable(handler):
            interruption.catch(handler, number, frame)

    if callable(handler):
        signal.signal(signal.SIGINT, hold_back)
    try:
        yield
    finally:
        error, interruption.error = interruption.error, None
        if callable(handler):
            signal.signal(signal.SIGINT, handler)
    if error is not None:
        raise error


def call(name: str, *arguments: object) -> None:
    """Calls a function that returns a status. A `Refused` argument makes it fail, on all ranks."""
    kinds = SIGNATURES[name][1:]
    values = [for_c(argument, kind) for argument, kind in zip(arguments, kinds, strict=True)]
    reasons = [value.reason for value in values if isinstance(value, Refused)]
    values = [kind() if isinstance(value, Refused) else value for value, kind in zip(values, kinds, strict=True)]
    with interruptible():
        if reasons:
            function("fail_next_call")(reasons[0].encode())
        status = function(name)(*values)
    if status != Status.SUCCESS:
        raise Error(function("last_error")().decode(), Status(status))


def for_c(value: object, kind: Any) -> object:
    """ctypes would cut a string at a zero byte and wrap a large integer, so those are refused here."""
    if isinstance(value, Refused):
        return value
    if isinstance(value, Handle):
        return value._pointer
    if isinstance(value, np.ndarray):
        return value.ctypes.data_as(ctypes.POINTER(np.ctypeslib.as_ctypes_type(value.dtype)))
    if isinstance(value, str) and kind is ctypes.c_char_p:
        return Refused.because(f"{value!r} holds a zero byte") if "\0" in value else value.encode()
    if kind is ctypes.c_int32 and not (isinstance(value, int | np.integer) and abs(int(value)) < 2**31):
        return Refused.because(f"{value!r} is not a 32-bit integer")
    return value


def fetch(name: str, *arguments: object) -> list[Any]:
    """The results of a function whose other arguments are pointers to single values."""
    results = [kind._type_() for kind in SIGNATURES[name][1 + len(arguments) :]]
    call(name, *arguments, *map(ctypes.byref, results))
    return [result.value for result in results]


def warn(message: str, code: str) -> None:
    """Warns at the line of the user's code that made the call."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and Path(frame.f_code.co_filename).parent == PACKAGE:
        level, frame = level + 1, frame.f_back
    warnings.warn(ResultWarning(message, code=code), stacklevel=level)


class Handle:
    """Owns a C handle, which is freed by `close`, at the end of a `with` block, or with the object."""

    def __init__(self, constructor: str, *arguments: object) -> None:
        self._pointer = ctypes.c_void_p()
        self._free = weakref.finalize(self, destroy, function(constructor.split("_")[0] + "_destroy"), self._pointer)
        call(constructor, *arguments, ctypes.byref(self._pointer))

    def _fill(self, name: str, shape: int | tuple[int, ...], *arguments: object) -> Floats:
        """The result of a function whose last argument is an array to fill."""
        result = np.empty(shape)
        call(name, self, *arguments, result)
        return result

    def close(self) -> None:
        """Frees the handle now. Objects made from it stay usable."""
        self._free()

    def __enter__(self: SomeHandle) -> SomeHandle:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def destroy(destructor: Any, pointer: ctypes.c_void_p) -> None:
    address, pointer.value = pointer.value, None
    destructor(address)
