"""PassML's model in batched NumPy, as a researcher's script has it: the baseline for speed, and a second opinion.

It covers the ideal channel with waveguide loss. Precoders take H [drop, user, waveguide] at unit power and noise, and
give W [drop, waveguide, user]. Import it before NumPy, so that NumPy runs on one thread.
"""

import json
import os
from dataclasses import dataclass
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # read when NumPy loads

import numpy as np  # noqa: E402
from numpy.typing import NDArray  # noqa: E402

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

ROOT = Path(__file__).parents[1]
LIGHT_SPEED = 299_792_458


@dataclass(frozen=True)
class Hall:
    """A shipped scenario whose users are anywhere. Lengths are in metres."""

    length: float
    width: float
    height: float
    users: int
    waveguides: int
    antennas: int
    wavelength: float
    effective_index: float
    amplitude: float  # of a path at one metre
    snr: float  # P/σ²
    loss_db_per_metre: float = 0

    @staticmethod
    def shipped(name: str) -> "Hall":
        keys = json.loads((ROOT / "datasets" / "scenarios" / f"{name}.json").read_text())
        guides = keys["waveguides"]
        wavelength = LIGHT_SPEED / (keys["frequencyGHz"] * 1e9)
        friis = wavelength / (4 * np.pi)
        return Hall(
            length=keys["area"]["length"],
            width=keys["area"]["width"],
            height=guides["height"],
            users=keys["users"]["count"],
            waveguides=guides["count"],
            antennas=guides["antennas"],
            wavelength=wavelength,
            effective_index=guides["effectiveIndex"],
            amplitude=friis**0.5 if keys.get("pathGain") == "paper" else friis,
            snr=10 ** ((keys["powerDbm"] - keys["noiseDbm"]) / 10),
        )

    @property
    def guide_y(self) -> Reals:
        return (np.arange(self.waveguides) + 0.5) * self.width / self.waveguides

    def even_layout(self) -> Reals:
        return np.tile((np.arange(self.antennas) + 0.5) * self.length / self.antennas, (self.waveguides, 1))

    def draw_users(self, drops: int, seed: int = 1) -> Reals:
        shares = np.random.default_rng(seed).random((drops, self.users, 2))
        return np.asarray(shares * np.array([self.length, self.width]))

    def path(self, x: Reals, along: Reals, across: Reals) -> Complexes:
        """What an antenna at x adds to H, for a user who is this far along and across from it."""
        distance = np.sqrt(along**2 + (across**2 + self.height**2))
        cycles = (distance + self.effective_index * x) / self.wavelength
        radiated = self.amplitude / np.sqrt(self.antennas) * 10 ** (-self.loss_db_per_metre * x / 20)
        return np.asarray(radiated / distance * np.exp(-2j * np.pi * cycles))

    def channel(self, layout: Reals, users: Reals) -> Complexes:
        """H [drop, user, waveguide] for a layout [waveguide, antenna] and users [drop, user, (x, y)]."""
        along = users[:, :, 0, None, None] - layout
        across = users[:, :, 1, None, None] - self.guide_y[:, None]
        return np.asarray(self.path(layout, along, across).sum(axis=3))


def blas() -> str:
    """The BLAS that NumPy has loaded. Debian's default one is slow, and would flatter PassML."""
    maps = Path("/proc/self/maps")
    return "unknown" if not maps.exists() else "OpenBLAS" if "openblas" in maps.read_text() else "not OpenBLAS"


def adjoint(h: Complexes) -> Complexes:
    return h.conj().transpose(0, 2, 1)


def sum_rate(h: Complexes, w: Complexes) -> Reals:
    power = np.abs(h @ w) ** 2  # [drop, listener, stream]
    signal = np.diagonal(power, axis1=1, axis2=2)
    interference = (power * (1 - np.eye(h.shape[1]))).sum(axis=2)
    return np.asarray(np.log2(1 + signal / (1 + interference)).sum(axis=1))


def with_powers(directions: Complexes, powers: Reals | float) -> Complexes:
    return np.asarray(directions * np.sqrt(powers) / np.linalg.norm(directions, axis=1, keepdims=True))


def mrt(h: Complexes) -> Complexes:
    return with_powers(adjoint(h), 1 / h.shape[1])


def zf(h: Complexes) -> Complexes:
    return with_powers(np.asarray(np.linalg.pinv(h)), 1 / h.shape[1])


def rzf(h: Complexes, shares: Reals | None = None) -> Complexes:
    """With shares [drop, 1, user] of the power, or equal ones."""
    powers: Reals | float = 1 / h.shape[1] if shares is None else shares
    covariance = np.eye(h.shape[2]) + (adjoint(h) * powers) @ h
    return with_powers(np.asarray(np.linalg.solve(covariance, adjoint(h))), powers)


def wmmse(h: Complexes, w: Complexes, iterations: int = 100) -> Complexes:
    matched = adjoint(h)
    for _ in range(iterations):
        gains = h @ w  # [drop, listener, stream]
        own = np.diagonal(gains, axis1=1, axis2=2)
        heard = 1 + np.sum(np.abs(gains) ** 2, axis=2)
        equaliser = own / heard
        inverse_mse = heard / (heard - np.abs(own) ** 2)
        dual = inverse_mse * np.abs(equaliser) ** 2
        covariance = (matched * dual[:, None, :]) @ h
        covariance += np.eye(h.shape[2]) * dual.sum(axis=1)[:, None, None]
        w = np.asarray(np.linalg.solve(covariance, matched * (inverse_mse * equaliser)[:, None, :]))
        w /= np.linalg.norm(w, axis=(1, 2), keepdims=True)
    return w


def best_known_rate(h: Complexes) -> Reals:
    """RZF on every subset of the users, and then 20 iterations of WMMSE from each of the best three."""
    users = h.shape[1]
    is_served = (np.arange(1, 2**users)[:, None] >> np.arange(users)) & 1  # [subset, user]
    shares = (is_served / is_served.sum(axis=1, keepdims=True))[:, None, :]
    rates = np.stack([sum_rate(h, rzf(h, subset[None])) for subset in shares])
    finalists = np.argsort(-rates, axis=0)[:3]  # [rank, drop]
    return np.asarray(np.max([sum_rate(h, wmmse(h, rzf(h, shares[pick]), 20)) for pick in finalists], axis=0))
