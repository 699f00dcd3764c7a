"""Beamformers from pilots, a round at a time."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import numpy as np

from ._arrays import complexes, reals, view
from ._native import call, library, text
from ._scenario import Held, ScenarioLike, scenario_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


class Radio(Held):
    """A base station that knows only its pilots. It remembers the last 16 rounds. Zeros or NaN mark a lost one.

    Args:
        scenario: one with "pilots".
        predictor: learned, wiener, prony or hold.
        model: the path of a network from passml-train, in place of the learned predictor's own.
    """

    def __init__(
        self, scenario: ScenarioLike, predictor: str = "learned", *, model: str | os.PathLike[str] | None = None
    ) -> None:
        super().__init__()
        self._scenario = scenario_of(scenario)
        self._instants = 1
        path = None if model is None else text(os.fspath(model), "model")
        call(library.passml_radio_create, self._scenario._handle, text(predictor, "predictor"), path, self._handle)

    def step(self, pilots: ArrayLike, layouts: ArrayLike, users: ArrayLike, ahead: ArrayLike) -> NDArray[np.complex128]:
        """Takes the next round, and returns W [instant, waveguide, user] in √watt.

        On a band, pilots and W have a subcarrier axis before their last two.

        Args:
            pilots: the measured H [user, waveguide], not normalised by the noise; zeros or NaN for one that was lost.
            layouts: the antennas at this round and then at each instant, [1 + instant, waveguide, antenna].
            users: where they are thought to be, [user, xy].
            ahead: the instants to serve, in seconds after this round.
        """
        instants = reals(ahead, "ahead", "instant").reshape(1, -1)
        given = (
            complexes(pilots, "pilots", "1, user, waveguide"),
            reals(layouts, "layouts", "1 + instant, waveguide, antenna"),
            reals(users, "users", "1, user, xy"),
            instants,
        )
        band = [self._scenario.subcarriers] if self._scenario.subcarriers > 1 else []
        w = np.empty((instants.size, *band, self._scenario.waveguides, self._scenario.users), np.complex128)
        call(library.passml_radio_step, self._handle, *map(view, given), view(w))
        self._instants = instants.size
        return w

    def rates(self) -> NDArray[np.float64]:
        """With "linkAdaptation": the rate to send each of the last step's blocks at, [instant, user], in bit/s/Hz."""
        rates = np.empty((self._instants, self._scenario.users))
        call(library.passml_radio_rates, self._handle, view(rates))
        return rates

    def acknowledge(self, arrived: ArrayLike) -> None:
        """Says which of those blocks arrived, [instant, user]. Call it once, before the next step."""
        call(library.passml_radio_acknowledge, self._handle, view(reals(arrived, "arrived", "1, instant, user")))

    def __reduce__(self) -> str:
        raise TypeError("a Radio lives in the library, and cannot be copied or pickled")
