"""Times the channel and 100 iterations of WMMSE in batched NumPy on one thread, as a researcher's script would.

    python3 benchmarks/numpy_baseline.py > numpy.json
    dotnet run -c Release --project benchmarks -- speed numpy.json

The room is hall-k4, with the even layout. Times are microseconds per drop.
"""

import json
import os
import timeit
from collections.abc import Callable

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # read when NumPy loads

import numpy as np  # noqa: E402
from numpy.typing import NDArray  # noqa: E402

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

DROPS, USERS, WAVEGUIDES, ANTENNAS = 2000, 4, 4, 8
LENGTH, WIDTH, HEIGHT = 20.0, 10.0, 2.5  # metres
WAVELENGTH = 299_792_458 / 30e9
EFFECTIVE_INDEX = 1.4
SNR = 1e11  # 20 dBm over -90 dBm
ITERATIONS = 100


def channel(users: Reals) -> Complexes:
    """H [drop, user, waveguide] for users [drop, user, (x, y)]."""
    antenna_x = (np.arange(ANTENNAS) + 0.5) * LENGTH / ANTENNAS
    guide_y = (np.arange(WAVEGUIDES) + 0.5) * WIDTH / WAVEGUIDES
    along = users[:, :, 0, None, None] - antenna_x
    across = users[:, :, 1, None, None] - guide_y[:, None]
    distance = np.sqrt(along**2 + across**2 + HEIGHT**2)  # [drop, user, waveguide, antenna]
    cycles = (distance + EFFECTIVE_INDEX * antenna_x) / WAVELENGTH
    amplitude = WAVELENGTH / (4 * np.pi * np.sqrt(ANTENNAS))
    paths = amplitude * np.exp(-2j * np.pi * cycles) / distance
    return np.asarray(paths.sum(axis=3))


def wmmse(h: Complexes) -> Complexes:
    """W [drop, waveguide, user] at unit power and noise, from matched beams."""
    matched = h.conj().transpose(0, 2, 1)
    w = matched / np.linalg.norm(matched, axis=(1, 2), keepdims=True)
    for _ in range(ITERATIONS):
        gains = h @ w  # [drop, listener, stream]
        own = np.diagonal(gains, axis1=1, axis2=2)
        heard = 1 + np.sum(np.abs(gains) ** 2, axis=2)
        equaliser = own / heard
        inverse_mse = heard / (heard - np.abs(own) ** 2)
        dual = inverse_mse * np.abs(equaliser) ** 2
        covariance = (matched * dual[:, None, :]) @ h
        covariance += np.eye(WAVEGUIDES) * dual.sum(axis=1)[:, None, None]
        w = np.linalg.solve(covariance, matched * (inverse_mse * equaliser)[:, None, :])
        w /= np.linalg.norm(w, axis=(1, 2), keepdims=True)
    return np.asarray(w)


def microseconds_per_drop(job: Callable[[], object]) -> float:
    return min(timeit.repeat(job, number=1, repeat=5)) / DROPS * 1e6


def main() -> None:
    users = np.random.default_rng(1).random((DROPS, USERS, 2)) * np.array([LENGTH, WIDTH])
    h = channel(users) * np.sqrt(SNR)
    times = {"channel": microseconds_per_drop(lambda: channel(users)), "wmmse": microseconds_per_drop(lambda: wmmse(h))}
    print(json.dumps(times))


if __name__ == "__main__":
    main()
