"""The C interface of passml.h, through ctypes. The engine is loaded by the first call, not by the import."""

from __future__ import annotations

import ctypes
import operator
import os
import sys
import threading
import warnings
from ctypes import c_char_p, c_double, c_int32, c_int64, c_void_p
from typing import Any

API_VERSION = 1
PURPOSES = ("evaluation", "search", "selection", "training", "validation")

_BAD_INPUT = 2
_NUMBERED = 0x100
_FOLDER = os.path.dirname(__file__)


class PassMLWarning(UserWarning):
    """Input that could be used, but may not be what was meant."""


class Array(ctypes.Structure):
    _fields_ = [("data", c_void_p), ("drops", c_int64), ("rows", c_int64), ("columns", c_int64)]


class Run(ctypes.Structure):
    _fields_ = [
        ("seed", c_int64),
        ("first_drop", c_int64),
        ("purpose", c_int32),
        ("threads", c_int32),
        ("cancel", c_void_p),
    ]


class Link(ctypes.Structure):
    _fields_ = [("power_dbm", c_double), ("noise_dbm", c_double), ("csi_error", c_double), ("target", c_double)]


class Sizes(ctypes.Structure):
    _fields_ = [
        *((size, c_int64) for size in ("users", "coordinates", "waveguides", "antennas", "subcarriers", "slots")),
        ("power_dbm", c_double),
        ("noise_dbm", c_double),
    ]


class Turn(ctypes.Structure):
    _fields_ = [(name, c_int64) for name in ("policy", "burst", "round", "rounds")]


Objective = ctypes.CFUNCTYPE(c_int32, c_void_p, ctypes.POINTER(Array), c_void_p, c_void_p)


def _open() -> ctypes.CDLL:
    opened = ctypes.CDLL(os.path.join(_FOLDER, "libpassml.dylib" if sys.platform == "darwin" else "libpassml.so"))
    if opened.passml_api_version() != API_VERSION:
        raise ImportError(f"{_FOLDER}: its library is of another release; install passml again")

    array, run, handle = ctypes.POINTER(Array), ctypes.POINTER(Run), ctypes.POINTER(c_int64)
    signatures: dict[str, list[Any]] = {
        "scenario_parse": [c_char_p, handle],
        "scenario_load": [c_char_p, handle],
        "scenario_save": [c_int64],
        "scenario_restore": [c_char_p, handle],
        "scenario_room": [c_int64, ctypes.POINTER(Sizes)],
        "release": [c_int64],
        "drops": [c_int64, array, run],
        "channel": [c_int64, array, array, array, run],
        "precode": [c_char_p, c_char_p, ctypes.POINTER(Link), array, array, array, run],
        "rates": [array, array, c_double, array, run],
        "evaluate": [c_int64, c_char_p, array, array, array, run],
        "place": [c_int64, c_char_p, c_double, array, run],
        "place_each": [c_int64, c_char_p, c_double, c_double, array, array, run],
        "controller_create": [c_int64, c_char_p, c_double, handle, run],
        "controller_follow": [c_int64, array, array, run],
        "controller_decide": [c_int64, array, array, array, run],
        "radio_create": [c_int64, c_char_p, c_char_p, handle],
        "radio_step": [c_int64, array, array, array, array, array],
        "forecast": [array, c_int64, array, c_int32, c_int32, c_char_p, c_char_p, array, array, run],
        "forecast_raw": [array, c_int64, array, c_int32, c_int32, c_char_p, c_char_p, array, array, run],
        "radio_rates": [c_int64, array],
        "radio_acknowledge": [c_int64, array],
        "channel_slopes": [c_int64, array, array, array, run],
        "place_for": [c_int64, Objective, c_void_p, c_double, array, run],
        "link_compare": [c_int64, array, array, c_char_p, c_double, c_char_p, c_char_p, c_int64, handle, run],
        "link_episodes": [c_int64, array, c_char_p, c_char_p, c_int64, handle],
        "link_reset": [c_int64, run],
        "link_observe": [c_int64, ctypes.POINTER(Turn), array],
        "link_decide": [c_int64, array, array, array, array, ctypes.POINTER(c_double)],
        "link_results": [c_int64, c_int64, ctypes.POINTER(c_char_p)],
        "motors_create": [c_int64, array, c_char_p, c_char_p, c_int64, handle],
        "motors_reset": [c_int64, array, run],
        "motors_step": [c_int64, array, array, ctypes.POINTER(c_double)],
    }
    for name, arguments in signatures.items():
        getattr(opened, f"passml_{name}").argtypes = arguments
    for name in ("engine", "error", "warnings", "scenario_save"):
        getattr(opened, f"passml_{name}").restype = c_char_p
    return opened


library = _open()


def engine() -> str:
    """The instruction set of the engine in use, such as "x86-64-v3"; "" if none runs on this processor."""
    return str(library.passml_engine().decode())


def whole(value: int, name: str, bits: int = 64) -> int:
    """A whole number that C can hold, since ctypes would wrap a larger one in silence."""
    try:
        number = operator.index(value)
    except TypeError:
        raise ValueError(f"{name}: must be a whole number, not {value!r}") from None
    if number.bit_length() >= bits:
        raise ValueError(f"{name}: {number} is too large")
    return number


def real(value: float, name: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ValueError(f"{name}: must be a number, not {value!r}") from None


def text(value: str | os.PathLike[str], name: str) -> bytes:
    if not isinstance(value, (str, os.PathLike)) or "\0" in os.fspath(value):
        raise ValueError(f"{name}: must be text, not {value!r}")
    return os.fsencode(value)


def optional_text(value: str | os.PathLike[str] | None, name: str) -> bytes | None:
    return None if value is None else text(value, name)


def settings(seed: int = 1, threads: int = 0, first: int | None = None, purpose: str = "evaluation") -> Run:
    if purpose not in PURPOSES:
        raise ValueError(f"purpose: {purpose!r} is not one of {', '.join(PURPOSES)}")
    number, flag = (0, 0) if first is None else (whole(first, "first"), _NUMBERED)
    return Run(whole(seed, "seed"), number, PURPOSES.index(purpose) | flag, whole(threads, "threads", 32))


def call(function: Any, *arguments: Any, slow: bool = False) -> None:
    """Calls the library, and raises what it reports. A slow call's last argument is its `Run`."""
    if slow and threading.current_thread() is threading.main_thread():
        status, error, remarks = _interruptible(function, arguments)
    else:
        status, error, remarks = _outcome(function, arguments)

    for remark in remarks.splitlines():
        warnings.warn(remark.decode(), PassMLWarning, stacklevel=_callers_level())
    if status:
        raise (ValueError if status == _BAD_INPUT else RuntimeError)(error.decode())


def _outcome(function: Any, arguments: tuple[Any, ...]) -> tuple[int, bytes, bytes]:
    status = function(*arguments)
    return status, library.passml_error() if status else b"", library.passml_warnings()


def _interruptible(function: Any, arguments: tuple[Any, ...]) -> tuple[int, bytes, bytes]:
    """Python hears Ctrl-C only on its main thread, between calls. So the call runs on another, and a flag stops it."""
    cancel = c_int32(0)
    arguments[-1].cancel = ctypes.addressof(cancel)
    outcomes = []
    finished = threading.Event()

    # The thread holds the arguments and the flag, so they last even if a second Ctrl-C leaves it behind.
    def work(flag: c_int32 = cancel) -> None:
        try:
            outcomes.append(_outcome(function, arguments))
        finally:
            finished.set()

    threading.Thread(target=work, daemon=True).start()
    try:
        finished.wait()
    finally:
        cancel.value = 1
        finished.wait()
    return outcomes[0]


def _callers_level() -> int:
    level, frame = 1, sys._getframe(1)
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == _FOLDER:
        level, frame = level + 1, frame.f_back
    return level
