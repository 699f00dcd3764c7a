"""Antennas that follow the users over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ._arrays import reals, view
from ._native import call, library, real, settings, text, whole
from ._drops import positions
from ._scenario import Held, ScenarioLike, scenario_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


class Controller(Held):
    """Decides once a period where the antennas go. It learns as it goes, so give it to `follow` or to `decide` alone.

    Args:
        scenario: one with a "motion".
        kind: learned, aimed, ssca or static.
        effort: the work of its searches, relative to the default.
        seed: picks its samples and the positioning error.
        threads: 0 for every core. The result is the same for any number.
    """

    def __init__(
        self, scenario: ScenarioLike, kind: str = "learned", *, effort: float = 1, seed: int = 1, threads: int = 0
    ) -> None:
        super().__init__()
        self._scenario = scenario_of(scenario)
        self._seed = seed
        how = self._scenario._handle, text(kind, "kind"), real(effort, "effort")
        call(library.passml_controller_create, *how, self._handle, settings(seed, threads), slow=True)

    def follow(self, users: ArrayLike) -> NDArray[np.float64]:
        """Simulates the next steps: the layouts [step, waveguide, antenna] for true users [step, user, xy]."""
        places = positions(users)
        layouts = np.empty((*places.shape[:-2], self._scenario.waveguides, self._scenario.antennas))
        arguments = self._handle, view(places), view(layouts), settings(self._seed)
        call(library.passml_controller_follow, *arguments, slow=True)
        return layouts

    def decide(self, seen: ArrayLike, antennas: ArrayLike, steps: int) -> NDArray[np.float64]:
        """One decision for real motors: where to be at each of the next steps, [step, waveguide, antenna], in metres.

        Args:
            seen: the measured positions [step, user, xy] since the last decision, the newest last.
            antennas: where they are now, [waveguide, antenna].
            steps: how many steps to plan; usually a period's.
        """
        now = reals(antennas, "antennas", "drop, waveguide, antenna")
        path = np.empty((whole(steps, "steps"), self._scenario.waveguides, self._scenario.antennas))
        arrays = view(positions(seen, "seen")), view(now), view(path)
        call(library.passml_controller_decide, self._handle, *arrays, settings(self._seed), slow=True)
        return path

    def __reduce__(self) -> str:
        raise TypeError("a Controller lives in the library, and cannot be copied or pickled")
