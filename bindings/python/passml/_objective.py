"""Placement for an objective of one's own."""

from __future__ import annotations

import ctypes
from typing import TYPE_CHECKING, Any, Callable

import numpy as np

from ._arrays import complexes, reals, view
from ._native import Objective, Run, call, library
from ._scenario import Scenario

if TYPE_CHECKING:
    from numpy.typing import NDArray

ChannelObjective = Callable[["NDArray[np.complex128]"], Any]

_HAS_VALUES, _HAS_GRADIENT, _FAILED = 0, 1, -1


def place_for(scenario: Scenario, objective: ChannelObjective, effort: float, run: Run) -> NDArray[np.float64]:
    if not callable(objective):
        raise ValueError(f"objective: must be a function of the channel, not {objective!r}")
    failures: list[BaseException] = []

    def score(_: int, channels: Any, values: int, gradient: int) -> int:
        """No exception can pass through the library, so one is kept until it has returned."""
        try:
            given = channels.contents
            h = np.empty((given.drops, given.rows, given.columns), np.complex128)
            ctypes.memmove(h.ctypes.data, given.data, h.nbytes)
            return _store(objective(h), h.shape, values, gradient)
        except BaseException as failure:
            failures.append(failure)
            return _FAILED

    # The call is not marked as slow: it stays on this thread, where the objective soon hears any Ctrl-C.
    layout = np.empty((scenario.waveguides, scenario.antennas))
    try:
        call(library.passml_place_for, scenario._handle, Objective(score), None, effort, view(layout), run)
    except ValueError:
        if failures:
            raise failures[0] from None
        raise
    return layout


def _store(result: Any, shape: tuple[int, ...], values_address: int, gradient_address: int) -> int:
    given_values, given_gradient = result if isinstance(result, tuple) and len(result) == 2 else (result, None)
    values = reals(given_values, "objective's values", "drop")
    if values.shape != shape[:1]:
        raise ValueError(f"objective: gave values of the shape {values.shape}, and must give {shape[:1]}, one a drop")
    ctypes.memmove(values_address, values.ctypes.data, values.nbytes)
    if given_gradient is None:
        return _HAS_VALUES

    gradient = complexes(given_gradient, "objective's gradient", "drop, user, waveguide")
    if gradient.shape != shape:
        raise ValueError(f"objective: gave a gradient of the shape {gradient.shape}, and H has {shape}")
    ctypes.memmove(gradient_address, gradient.ctypes.data, gradient.nbytes)
    return _HAS_GRADIENT
