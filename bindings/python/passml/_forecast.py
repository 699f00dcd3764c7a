"""Forecasts of a plain recording."""

from __future__ import annotations

import operator
import os
from typing import TYPE_CHECKING

import numpy as np

from ._arrays import complexes, reals, view
from ._native import call, library, settings, text

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


def forecast(
    channels: ArrayLike,
    ahead: int = 1,
    *,
    times: ArrayLike | None = None,
    coherent: bool = False,
    raw: bool = False,
    predictor: str = "learned",
    model: str | os.PathLike[str] | None = None,
) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    """Forecasts of a recording and their errors' variances, both of its shape. It needs no scenario.

    Args:
        channels: [time, user, antenna] or [time, subcarrier, user, antenna]; zeros or NaN where a user's row was lost.
        ahead: row t is made from the rows up to t − ahead. The first rows are zeros.
        times: each row's time, if the rows are not evenly spaced.
        coherent: whether rows keep their phase. Otherwise a forecast is up to a phase for each user.
        raw: whether rows are taken as they are. Otherwise a receiver's faults are allowed for, with a warning.
        predictor: learned, wiener, prony or hold.
        model: the path of a trained network or of an ONNX forecaster, in place of learned.
    """
    h = complexes(channels, "channels", "time, user, antenna")
    if h.ndim not in (3, 4):
        raise ValueError(f"channels: its shape is {h.shape}, and it must be [time, (subcarrier,) user, antenna]")
    if not 0 < operator.index(ahead) < len(h):
        raise ValueError(f"ahead: must be from 1 to below the {len(h)} rows")

    stamps = None if times is None else view(reals(times, "times", "time").reshape(-1, 1, 1))
    path = None if model is None else text(os.fspath(model), "model")
    options = (h.shape[1] if h.ndim == 4 else 1, stamps, ahead, bool(coherent), text(predictor, "predictor"), path)
    forecasts, variances = np.empty_like(h), np.empty(h.shape)
    function = library.passml_forecast_raw if raw else library.passml_forecast
    call(function, view(h), *options, view(forecasts), view(variances), settings(), slow=True)
    return forecasts, variances
