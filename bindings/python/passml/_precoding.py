"""Beamformers and rates, for channels from anywhere."""

from __future__ import annotations

import math
import os
from typing import TYPE_CHECKING

import numpy as np

from ._arrays import by_user, complexes, reals, view
from ._native import Link, call, library, real, settings, text

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

# With fewer entries than this, even the slowest precoder ends before anyone could press Ctrl-C.
_QUICK_ENTRIES = 1024


def precode(
    h: ArrayLike,
    power_dbm: float = 20,
    noise_dbm: float = -90,
    method: str = "kdl",
    threads: int = 0,
    *,
    weights: ArrayLike | None = None,
    csi_error: float = 0,
    target: float | None = None,
    model: str | os.PathLike[str] | None = None,
) -> NDArray[np.complex128]:
    """Beamformers W [drop, waveguide, user], in √watt.

    Args:
        h: channels [drop, user, waveguide], not divided by the noise. Further leading axes are kept.
        power_dbm: the total transmit power. For min-power it is a limit, and a drop that needs more gets zeros.
        noise_dbm: the noise power at each user.
        method: mrt, zf, rzf, wmmse, select, best, kdl, max-min, min-power or admission.
        threads: 0 for every core. The result is the same for any number.
        weights: each user's weight in the sum rate, [user] or [drop, user].
        csi_error: the normalised MSE of h, if it is an estimate.
        target: for min-power the SINR in dB, and for admission the rate in bit/s/Hz.
        model: a KDL model from passml-train, in place of the built-in ones.
    """
    channels = complexes(h, "h", "drop, user, waveguide")
    link = Link(
        real(power_dbm, "power_dbm"),
        real(noise_dbm, "noise_dbm"),
        real(csi_error, "csi_error"),
        math.nan if target is None else real(target, "target"),
    )
    w = np.empty(_transposed(channels.shape), np.complex128)
    call(
        library.passml_precode,
        text(method, "method"),
        None if model is None else text(model, "model"),
        link,
        view(channels),
        None if weights is None else by_user(reals(weights, "weights", "drop, user")),
        view(w),
        settings(threads=threads),
        slow=channels.size > _QUICK_ENTRIES,
    )
    return w


def rates(h: ArrayLike, w: ArrayLike, noise_dbm: float = -90) -> NDArray[np.float64]:
    """Each user's rate log2(1 + SINR), [drop, user], in bit/s/Hz.

    Args:
        h: channels [drop, user, waveguide], not divided by the noise. Further leading axes are kept.
        w: beamformers [drop, waveguide, user], in √watt.
        noise_dbm: the noise power at each user.
    """
    channels = complexes(h, "h", "drop, user, waveguide")
    beamformers = complexes(w, "w", "drop, waveguide, user")
    shape = _transposed(channels.shape)
    if beamformers.shape != shape:
        raise ValueError(f"w: its shape is {beamformers.shape}, and for this h it must be {shape}")

    result = np.empty(channels.shape[:-1])
    noise = real(noise_dbm, "noise_dbm")
    arguments = view(channels), view(beamformers), noise, by_user(result), settings()
    call(library.passml_rates, *arguments, slow=channels.size > _QUICK_ENTRIES**2)
    return result


def _transposed(shape: tuple[int, ...]) -> tuple[int, ...]:
    return (*shape[:-2], shape[-1], shape[-2])
