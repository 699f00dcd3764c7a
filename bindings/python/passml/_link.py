"""The simulated link, a pilot round at a time, for policies of one's own."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Callable, Optional

import numpy as np

from ._arrays import Buffers, complexes, layout_view, reals, view
from ._native import Array, Sizes, Turn, call, library, optional_text, real, settings, whole
from ._scenario import Held, ScenarioLike, scenario_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

INSTANTS = 4
WINDOW = 16


class Seen(dict[str, Any]):
    """All that the base station knows as it decides on a round. Each key is an attribute too.

    Attributes:
        pilots: the measured H of the last 16 rounds, oldest first, [round, subcarrier, user, waveguide].
        forecasts: our predictor's H, [instant, subcarrier, user, waveguide], up to a phase for each user.
        variances: those of the forecasts' errors, in that shape.
        variances_in_group: on an NR carrier, how much H changes across a precoding group, [user, waveguide].
        weights: each user's weight in the objective; for proportional fairness, 1 over its recent mean rate. It is 0
            for someone who is absent.
        margins_db: by how much our link adaptation lowers each user's SINR.
        acks: for each block of the round before, [instant, user]: 1 if it arrived, -1 if it was lost, and 0 for none.
        delivered: what those blocks delivered, in bit/s/Hz.
        users: the measured positions [user, xy]. Someone who is absent is at NaN, and has a channel of zeros.
        layouts: the antennas at this round and then at each instant, [1 + instant, waveguide, antenna].
        ahead: the instants, in seconds after this round.
        burst, round: where the link is. Bursts are far apart, so forget all of the last one at round 0.
        rounds: in a burst. It is 1 where `simulate` needs no feedback: with no link adaptation and no fair objective.
        power_watts, noise_watts: the limit on each subcarrier's Σ|w|², and the noise. H is not normalised by them.
    """

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"{name} is not one of {', '.join(self)}") from None


Decision = Optional[Mapping[str, Any]]
Policy = Callable[[Seen], Decision]


class SteppedLink(Held):
    """A link of the library's. Whoever makes one gives it its handle, and then calls `prepare`."""

    def prepare(self) -> None:
        sizes = Sizes()
        call(library.passml_scenario_room, self._handle, sizes)
        subcarriers, users, waveguides = sizes.subcarriers, sizes.users, sizes.waveguides
        band, blocks = (subcarriers, users, waveguides), (INSTANTS, users)
        self.power_watts: float = 10 ** (sizes.power_dbm / 10 - 3)
        self.noise_watts: float = 10 ** (sizes.noise_dbm / 10 - 3)
        self.shapes: dict[str, tuple[int, ...]] = {
            "served": (INSTANTS, subcarriers, users),
            "beamformers": (INSTANTS, subcarriers, waveguides, users),
            "rates": blocks,
        }
        self.turn = Turn()
        self.objective = ctypes.c_double()

        # In the orders of passml_seen and passml_sent.
        self.seen = Buffers(
            pilots=np.zeros((WINDOW, *band), complex),
            forecasts=np.zeros((INSTANTS, *band), complex),
            variances=np.zeros((INSTANTS, *band)),
            variances_in_group=np.zeros((users, waveguides)),
            weights=np.zeros(users),
            margins_db=np.zeros(users),
            acks=np.zeros(blocks),
            delivered=np.zeros(blocks),
            users=np.zeros((users, 2)),
            layouts=np.zeros((1 + INSTANTS, waveguides, sizes.antennas)),
            ahead=np.zeros(INSTANTS),
        )
        self.sent = Buffers(
            truth=np.zeros((INSTANTS, *band), complex),
            beamformers=np.zeros(self.shapes["beamformers"], complex),
            rates=np.zeros(blocks),
            acks=np.zeros(blocks),
            delivered=np.zeros(blocks),
        )

    def observe(self) -> Seen | None:
        """None after the last turn."""
        call(library.passml_link_observe, self._handle, self.turn, self.seen.views)
        if self.turn.policy < 0:
            return None
        watts = {"power_watts": self.power_watts, "noise_watts": self.noise_watts}
        place = {"burst": self.turn.burst, "round": self.turn.round, "rounds": self.turn.rounds}
        return Seen(self.seen.copies(), **place, **watts)

    def decide(self, decision: Decision, fills_sent: bool = False) -> None:
        if not isinstance(decision, (Mapping, type(None))):
            kind = type(decision).__name__
            raise ValueError(f"a decision is a dict with any of {', '.join(self.shapes)}, not {kind}")
        given = decision or {}
        for key in given:
            if key not in self.shapes:
                raise ValueError(f"{key!r} is not one of {', '.join(self.shapes)}")
        parts = [self._view(key, given.get(key)) for key in self.shapes]
        call(library.passml_link_decide, self._handle, *parts, self.sent.views if fills_sent else None, self.objective)

    def _view(self, key: str, values: ArrayLike | None) -> Array | None:
        if values is None:
            return None
        array = complexes(values, key, "") if key == "beamformers" else reals(values, key, "")
        if array.shape != self.shapes[key]:
            raise ValueError(f"{key}: its shape is {array.shape}, and as [{_AXES[key]}] it must be {self.shapes[key]}")
        return view(array)


_AXES = {
    "served": "instant, subcarrier, user",
    "beamformers": "instant, subcarrier, waveguide, user",
    "rates": "instant, user",
}


def compare(
    scenario: ScenarioLike,
    policies: Mapping[str, Policy | None],
    *,
    layout: ArrayLike | None = None,
    steps: int | None = None,
    seed: int = 1,
    controller: str | None = None,
    effort: float = 1,
    predictor: str | None = None,
    model: str | os.PathLike[str] | None = None,
    threads: int = 0,
) -> dict[str, dict[str, Any]]:
    """Runs `passml simulate` for each policy, all on the same bursts.

    A policy is called with a `Seen` after each pilot round. It returns a dict with any of these, and PassML decides the
    rest. None in place of a policy is PassML's own base station.

        served: [instant, subcarrier, user], as booleans.
        beamformers: [instant, subcarrier, waveguide, user], in √watt. A user receives h·w.
        rates: [instant, user], in bits for each resource element. Each is rounded down to one of 5G NR's table.

    Args:
        scenario: one with "pilots".
        policies: by their names. The others are compared with the first.
        layout: antennas to hold, [waveguide, antenna]. Without it the controller places them, which can take a while.
        steps: the length of the run. None is a whole trace, or 3000.
        seed: picks the walk and the pilots' noise.
        controller: learned, which is the default, static, aimed or ssca.
        effort: the work of its searches, relative to the default.
        predictor: learned, which is the default, wiener, prony or hold.
        model: the path of a network of your own, in place of the learned predictor's, or of a link network, which
            then makes the beams that PassML would.
        threads: 0 for every core. The result is the same for any number.

    Returns:
        For each name, the keys of simulate's results.json. "gain" is its mean objective less the first policy's, in
        bit/s/Hz, and "gainInterval95" is from the differences burst by burst. "burstRates" [burst, user] has NaN for
        someone who is absent, and "burstObjectives" is [burst].
    """
    import json  # here, to keep the package's import short

    if not isinstance(policies, Mapping) or not policies:
        raise ValueError('policies: must be a dict such as {"passml": None, "mine": policy}')
    for name, policy in policies.items():
        if policy is not None and not callable(policy):
            raise ValueError(f"policies: {name!r} is neither a function nor None")
    if steps is not None and whole(steps, "steps") < 1:
        raise ValueError(f"steps: must be at least 1, but is {steps}")

    loaded, link, entries = scenario_of(scenario), SteppedLink(), list(policies.items())
    takes_turns = view(np.array([[policy is not None for _, policy in entries]], float))
    antennas = layout_view(layout), optional_text(controller, "controller"), real(effort, "effort")
    station = optional_text(predictor, "predictor"), optional_text(model, "model")
    arguments = loaded._handle, takes_turns, *antennas, *station, steps or 0, link._handle, settings(seed, threads)
    call(library.passml_link_compare, *arguments, slow=True)
    link.prepare()

    while (seen := link.observe()) is not None:
        name, policy = entries[link.turn.policy]
        assert policy is not None
        decision = policy(seen)
        try:
            link.decide(decision)
        except ValueError as error:
            raise ValueError(f"policy {name!r}, burst {link.turn.burst}, round {link.turn.round}: {error}") from None

    results: dict[str, dict[str, Any]] = {}
    for number, (name, _) in enumerate(entries):
        text = ctypes.c_char_p()
        call(library.passml_link_results, link._handle, number, text)
        figures: dict[str, Any] = json.loads(text.value or b"")
        arrays = {key: np.array(figures[key], float) for key in ("burstRates", "burstObjectives")}
        results[name] = {"gainInterval95": None, **figures, **arrays}
    return results
