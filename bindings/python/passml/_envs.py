"""Environments to learn in, with Gymnasium's interface. Without Gymnasium they still step, but have no spaces."""

from __future__ import annotations

import ctypes
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Callable, Union

import numpy as np

from ._arrays import Buffers, complexes, layout_view, reals, view
from ._link import Decision, Policy, Seen, SteppedLink
from ._native import PassMLWarning, Run, Sizes, call, library, optional_text, settings, whole
from ._scenario import Held, ScenarioLike, scenario_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Observation = dict[str, Any]
Info = dict[str, Any]
Action = Union[Decision, "ArrayLike"]

# Gymnasium takes infinite bounds for a mistake.
_LARGEST = float(np.finfo(np.float32).max)
_TOP_RATE = 8 * 948 / 1024  # of 256QAM's table
_MOST_ROUNDS = 1999  # one fewer than the library's, for the observation after the last step


class _PlainEnv:
    """As much of gymnasium.Env as the environments use."""

    np_random: np.random.Generator

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> Any:
        if seed is not None or not hasattr(self, "np_random"):
            self.np_random = np.random.default_rng(seed)

    def close(self) -> None:
        pass


if TYPE_CHECKING:
    _Base = _PlainEnv
else:
    try:
        from gymnasium import Env as _Base
    except ImportError:
        _Base = _PlainEnv


def _spaces() -> Any:
    try:
        from gymnasium import spaces
    except ImportError:
        raise ImportError("an environment's spaces need Gymnasium: pip install gymnasium") from None
    return spaces


class _Episodes(_Base):
    """What both environments share: seeds, the end of an episode, and copies for other processes."""

    def __init__(self, length: int, purpose: str, arguments: Info) -> None:
        settings(purpose=purpose)  # refuses one that there is not
        self._length, self._purpose, self._arguments = length, purpose, arguments
        self._left = 0

    def __getstate__(self) -> Info:
        """A copy is a fresh environment of the same kind, which needs a reset."""
        return self._arguments

    def __setstate__(self, arguments: Info) -> None:
        type(self).__init__(self, **arguments)

    def _begin(self, seed: int | None, options: Info | None) -> Run:
        if options:
            raise ValueError(f"options: there are none, but got {', '.join(map(str, options))}")
        super().reset(seed=seed)
        self._left = self._length
        return settings(int(self.np_random.integers(1 << 62)), threads=1, purpose=self._purpose)

    def _require_running(self) -> None:
        if self._left == 0:
            raise RuntimeError("no episode is running; call reset")


class LinkEnv(_Episodes):
    """A step is a pilot round, and an episode is a burst on a walk of its own, under a fixed layout.

    An observation has the arrays of a `Seen`, as float32 and at unit power and noise: pilots and forecasts with a last
    axis for the real and imaginary parts, variances, variances_in_group, weights, margins_db, acks and delivered. It
    also has the users' positions in metres, with zeros where "present" is 0.

    An action is a decision as in `compare`, and PassML decides what it leaves out. Complex beamformers are in √watt, as
    there. They may also be real, with a last axis for the two parts, as `action_space` has them. They are then at unit
    power, and those of a subcarrier that are over it are scaled down.

    The rewards of an episode add up to its rounds times the scenario's objective for the users' mean rates in it. After
    a step, info has that round's true channel as "truth", and its "beamformers", "rates", "acks" and "delivered".
    The attribute `seen` is the latest observation as a policy of `compare` would get it.

    Args:
        scenario: one with "pilots".
        layout: [waveguide, antenna]. None is even.
        decides: what `action_space` has, of "served", "beamformers" and "rates". One name that is not in a list makes
            the action that part alone, as a flat array, which is what libraries such as Stable-Baselines3 take.
        rounds: in an episode.
        predictor, model: as for `compare`.
        purpose: whose walks these are. Those of "training" are never the ones that `compare` scores, unless the users
            are a trace.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        layout: ArrayLike | None = None,
        *,
        decides: Sequence[str] = ("served",),
        rounds: int = 40,
        predictor: str | None = None,
        model: str | os.PathLike[str] | None = None,
        purpose: str = "training",
    ) -> None:
        loaded = scenario_of(scenario)
        self._is_flat = isinstance(decides, str)
        self._decides = [decides] if isinstance(decides, str) else list(decides)
        station = {"predictor": predictor, "model": model}
        arguments = dict(station, scenario=loaded, layout=layout, decides=decides, rounds=rounds, purpose=purpose)
        super().__init__(rounds, purpose, arguments)
        if not 1 <= whole(rounds, "rounds") <= _MOST_ROUNDS:
            raise ValueError(f"rounds: must be from 1 to {_MOST_ROUNDS}, but is {rounds}")

        self._link = link = SteppedLink()
        names = optional_text(predictor, "predictor"), optional_text(model, "model")
        call(library.passml_link_episodes, loaded._handle, layout_view(layout), *names, rounds + 1, link._handle)
        link.prepare()
        self._return = 0.0
        self.seen = Seen(link.seen.copies(), power_watts=link.power_watts, noise_watts=link.noise_watts)
        if not self._decides or not set(self._decides) <= set(link.shapes):
            raise ValueError(f"decides: must be some of {', '.join(link.shapes)}, not {decides!r}")
        if "rates" in self._decides and "linkAdaptation" not in loaded._keys():
            raise ValueError("decides: rates need the scenario's linkAdaptation")

    @cached_property
    def observation_space(self) -> Any:
        spaces, example = _spaces(), self._observation(self.seen)
        return spaces.Dict({key: spaces.Box(-_LARGEST, _LARGEST, array.shape) for key, array in example.items()})

    @cached_property
    def action_space(self) -> Any:
        spaces = _spaces()

        def space_of(key: str) -> Any:
            shape = self._action_shape(key)
            size = math.prod(shape)
            if key == "served":
                return spaces.MultiBinary(size if self._is_flat else shape)
            low, high = (-1, 1) if key == "beamformers" else (0, _TOP_RATE)
            return spaces.Box(low, high, (size,) if self._is_flat else shape)

        parts = {key: space_of(key) for key in self._decides}
        return parts[self._decides[0]] if self._is_flat else spaces.Dict(parts)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        call(library.passml_link_reset, self._link._handle, self._begin(seed, options))
        self._return = 0.0
        return self._observe(), {}

    def step(self, action: Action) -> tuple[Observation, float, bool, bool, Info]:
        self._require_running()
        self._link.decide(self._decision(action, self.seen), fills_sent=True)
        self._left -= 1
        earlier, self._return = self._return, (self._length - self._left) * self._link.objective.value
        info = self._link.sent.copies()
        return self._observe(), self._return - earlier, False, self._left == 0, info

    def as_policy(self, agent: Callable[[Observation], Action]) -> Policy:
        """A function from this environment's observations to its actions, as a policy for `compare`.

        It takes its units from the room that it is compared in, which may have another power or noise.
        """
        return lambda seen: self._decision(agent(self._observation(seen)), seen)

    def _observe(self) -> Observation:
        seen = self._link.observe()
        assert seen is not None
        self.seen = seen
        return self._observation(seen)

    @staticmethod
    def _observation(seen: Seen) -> Observation:
        snr = seen.power_watts / seen.noise_watts
        arrays = {key: (seen[key] * math.sqrt(snr))[..., np.newaxis].view(float) for key in ("pilots", "forecasts")}
        arrays.update({key: seen[key] * snr for key in ("variances", "variances_in_group")})
        arrays.update({key: seen[key] for key in ("weights", "margins_db", "acks", "delivered")})
        arrays.update(users=np.nan_to_num(seen.users), present=~np.isnan(seen.users[:, 0]))
        return {key: array.astype(np.float32) for key, array in arrays.items()}

    def _action_shape(self, key: str) -> tuple[int, ...]:
        return (*self._link.shapes[key], 2) if key == "beamformers" else self._link.shapes[key]

    def _decision(self, action: Any, seen: Seen) -> Decision:
        """An action as a decision of `compare`. What fits neither form is left for the link to refuse."""
        is_array = self._is_flat and action is not None and not isinstance(action, Mapping)
        decision: Decision = self._unflattened(action) if is_array else action
        if not isinstance(decision, Mapping) or decision.get("beamformers") is None:
            return decision
        if np.shape(decision["beamformers"]) != self._action_shape("beamformers"):
            self._warn_of_unit_power(decision["beamformers"], seen.power_watts)
            return decision

        w = reals(decision["beamformers"], "beamformers", "").view(complex)[..., 0]
        if decision.get("served") is not None and np.shape(decision["served"]) == self._link.shapes["served"]:
            w = w * np.asarray(decision["served"])[:, :, np.newaxis]
        power = np.sum(abs(w) ** 2, axis=(-2, -1), keepdims=True)
        return {**decision, "beamformers": w * np.sqrt(seen.power_watts / np.maximum(power, 1))}

    def _unflattened(self, action: ArrayLike) -> Decision:
        key = self._decides[0]
        values, shape = reals(action, "action", ""), self._action_shape(key)
        if values.shape not in (shape, (math.prod(shape),)):
            raise ValueError(f"action: its shape is {values.shape}, and it must be {shape}, or that made flat")
        return {key: values.reshape(shape)}

    @staticmethod
    def _warn_of_unit_power(beamformers: ArrayLike, watts: float) -> None:
        """Observations are at unit power, so such beams are an easy slip. Under a lower limit they are refused."""
        if watts <= 1.01:
            return
        w = complexes(beamformers, "beamformers", "")
        if w.ndim == 4 and np.allclose(np.sum(abs(w) ** 2, (2, 3)), 1):
            limit = f"{watts:.3g} W"
            warnings.warn(f"complex beamformers are in √watt, so these use 1 W of {limit}", PassMLWarning, stacklevel=4)


class AntennaEnv(_Episodes):
    """A step is a period of the motors, and an episode is a walk of its own.

    An observation has "users", their measured positions at each step of the last period, [step, user, xy], with zeros
    where "present" [step, user] is 0; and "antennas", where those are now, [waveguide, antenna]. All are in metres.

    An action is where the antennas are to go, [waveguide, antenna], or one such layout for each step of the period. The
    motors make for the nearest feasible layout, at the scenario's top speed.

    The reward is the scenario's objective over the period: what the link delivers if it has pilots, and otherwise that
    of a known channel. With link adaptation or a fair objective, it is from one burst at a random step of the period.
    After a step, info has the true "users" and the "layouts" at each of its steps, and each user's mean "rates", with
    zeros for whoever is absent. The attribute `seen` has the measured positions as `Controller.decide` takes them.

    Args:
        scenario: one with "motion".
        layout: where the antennas start. None is even.
        periods: in an episode.
        predictor, model, purpose: as for `LinkEnv`.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        layout: ArrayLike | None = None,
        *,
        periods: int = 60,
        predictor: str | None = None,
        model: str | os.PathLike[str] | None = None,
        purpose: str = "training",
    ) -> None:
        loaded = scenario_of(scenario)
        arguments = dict(scenario=loaded, layout=layout, periods=periods, predictor=predictor, model=model)
        super().__init__(periods, purpose, {**arguments, "purpose": purpose})
        self._motors, sizes = Held(), Sizes()
        names = optional_text(predictor, "predictor"), optional_text(model, "model")
        how = layout_view(layout), *names, whole(periods, "periods")
        call(library.passml_motors_create, loaded._handle, *how, self._motors._handle)
        call(library.passml_scenario_room, self._motors._handle, sizes)

        keys = loaded._keys()
        steps = math.ceil(keys["motion"]["period"] / keys["motion"]["step"] - 1e-9)
        self._room_length: float = keys["area"]["length"]
        self._users_shape, self._layout_shape = (steps, sizes.users, 2), (sizes.waveguides, sizes.antennas)

        # In the order of passml_period.
        self._period = Buffers(
            seen=np.zeros(self._users_shape),
            layouts=np.zeros((steps, *self._layout_shape)),
            users=np.zeros(self._users_shape),
            rates=np.zeros(sizes.users),
        )
        self.seen = np.full(self._users_shape, np.nan)

    @cached_property
    def observation_space(self) -> Any:
        spaces = _spaces()
        users = spaces.Box(-_LARGEST, _LARGEST, self._users_shape, np.float64)
        present = spaces.MultiBinary(self._users_shape[:2])
        return spaces.Dict(users=users, present=present, antennas=self._layouts_space())

    @cached_property
    def action_space(self) -> Any:
        return self._layouts_space()

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        call(library.passml_motors_reset, self._motors._handle, self._period.views, self._begin(seed, options))
        return self._observe(self._period.copies()), {}

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, Info]:
        self._require_running()
        targets, objective = view(reals(action, "action", "step, waveguide, antenna")), ctypes.c_double()
        call(library.passml_motors_step, self._motors._handle, targets, self._period.views, objective)
        self._left -= 1
        period = self._period.copies()
        info = {key: np.nan_to_num(period[key]) for key in ("users", "layouts", "rates")}
        return self._observe(period), objective.value, False, self._left == 0, info

    def _layouts_space(self) -> Any:
        return _spaces().Box(0, self._room_length, self._layout_shape, np.float64)

    def _observe(self, period: Info) -> Observation:
        self.seen = period["seen"]
        present = ~np.isnan(period["seen"][..., 0])
        users, antennas = np.nan_to_num(period["seen"]), period["layouts"][-1].copy()
        return {"users": users, "present": present.astype(np.int8), "antennas": antennas}
