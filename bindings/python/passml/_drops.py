"""Drops, channels, layouts and rates in a scenario."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal, overload

import numpy as np

from ._arrays import by_user, layout_view, reals, view
from ._native import Run, call, library, real, settings, text, whole
from ._objective import ChannelObjective, place_for
from ._scenario import Scenario, ScenarioLike, scenario_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

# With fewer paths than this, channels are done before anyone could press Ctrl-C.
_QUICK_PATHS = 10_000_000


def drops(
    scenario: ScenarioLike, count: int, *, seed: int = 1, first: int = 0, purpose: str = "evaluation"
) -> NDArray[np.float64]:
    """Users [drop, user, xy] from the scenario's distribution, with z too if its trace has heights.

    A drop depends only on the seed, the purpose and its number, which starts at `first`. The purposes are evaluation,
    search, selection, training and validation. Someone who is absent is at NaN.
    """
    return _draw(scenario_of(scenario), count, settings(seed, first=first, purpose=purpose))


@overload
def channel(
    scenario: ScenarioLike,
    users: ArrayLike,
    layout: ArrayLike | None = ...,
    *,
    slopes: Literal[False] = ...,
    seed: int = ...,
    first: int | None = ...,
    threads: int = ...,
) -> NDArray[np.complex128]: ...


@overload
def channel(
    scenario: ScenarioLike,
    users: ArrayLike,
    layout: ArrayLike | None = ...,
    *,
    slopes: Literal[True],
    seed: int = ...,
    first: int | None = ...,
    threads: int = ...,
) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]: ...


def channel(
    scenario: ScenarioLike,
    users: ArrayLike,
    layout: ArrayLike | None = None,
    *,
    slopes: bool = False,
    seed: int = 1,
    first: int | None = None,
    threads: int = 0,
) -> NDArray[np.complex128] | tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """Channels H [drop, user, waveguide], not divided by the noise; in a band, [drop, subcarrier, user, waveguide].

    Args:
        scenario: a path, a dict or a `Scenario`.
        users: [drop, user, xy] or [drop, user, xyz], in metres.
        layout: each antenna's x in metres: [waveguide, antenna], or one for each drop as `place` gives. None is even.
        slopes: whether to return (H, S), where S[..., k, n, l] is the slope of H[..., k, n] along the x of antenna l of
            waveguide n, in 1/m.
        seed: picks what is random about the channel, such as scattering.
        first: the number of the first drop. Each number has its own random draws, so parts of a batch that are
            numbered give exactly what the whole does. Without it drops count from 0, and a lone drop's positions
            pick its draws.
        threads: 0 for every core. The result is the same for any number.
    """
    loaded, places = scenario_of(scenario), positions(users)
    h = _channel(loaded, places, layout, settings(seed, threads, first))
    return (h, _slopes(loaded, places, layout, h.shape, settings(seed, threads, first))) if slopes else h


def place(
    scenario: ScenarioLike,
    users: ArrayLike | None = None,
    method: str | None = None,
    *,
    objective: ChannelObjective | None = None,
    spread: float = 0,
    effort: float = 1,
    seed: int = 1,
    threads: int = 0,
) -> NDArray[np.float64]:
    """Each antenna's x in metres: one layout [waveguide, antenna] or, given users, [drop, waveguide, antenna].

    Under TDMA a drop has a layout for each user, [drop, slot, waveguide, antenna]. A switched antenna is NaN when off.

    Args:
        scenario: a path, a dict or a `Scenario`.
        users: [drop, user, xy] in metres, or None for the one layout that is best over the scenario's distribution.
        method: search, ssca, ssca-thp or even; given users, search, learned, aimed or above. None is search.
        objective: a function of your own, whose mean the layout is to maximise, by SSCA from aimed groups. It takes the
            true H [drop, user, waveguide] and gives each drop's value, or (values, gradient) with the gradient
            ∂value/∂Re H + j·∂value/∂Im H. On a band each drop is on one subcarrier, at random.
        spread: how well the users' positions are known: the standard deviation along each axis, in metres.
        effort: the search's work, relative to the default.
        seed: picks the samples that layouts are judged on.
        threads: 0 for every core. The result is the same for any number.
    """
    loaded = scenario_of(scenario)
    how = loaded._handle, text("search" if method is None else method, "method"), real(effort, "effort")
    run = settings(seed, threads)
    if objective is not None:
        if users is not None or spread != 0 or method not in (None, "ssca"):
            raise ValueError("objective: is for one fixed layout by ssca, so it takes no users, spread or other method")
        return place_for(loaded, objective, real(effort, "effort"), run)
    if users is None:
        if spread != 0:
            raise ValueError("spread: is for the positions of given users")
        layout = np.empty((loaded.waveguides, loaded.antennas))
        call(library.passml_place, *how, view(layout), run, slow=True)
        return layout

    places = positions(users)
    layouts = np.empty((*places.shape[:-2], *_axis(loaded._slots), loaded.waveguides, loaded.antennas))
    call(library.passml_place_each, *how, real(spread, "spread"), view(places), view(layouts), run, slow=True)
    return layouts


def evaluate(
    scenario: ScenarioLike,
    users: ArrayLike,
    layout: ArrayLike | None = None,
    method: str | None = None,
    *,
    seed: int = 1,
    first: int | None = None,
    threads: int = 0,
) -> NDArray[np.float64]:
    """Each user's rate [drop, user] in bit/s/Hz, under the scenario's objective, access, direction and CSI error.

    The method is any precoder, or one that has only rates: capacity, proportional-fair, tdma, noma, mmse-sic or mmse.
    None is the scenario's own. The other arguments are as for `channel`. Someone who is absent has NaN.
    """
    loaded = scenario_of(scenario)
    places = positions(users)
    result = np.empty(places.shape[:-1])
    name = None if method is None else text(method, "method")
    arrays = view(places), layout_view(layout), by_user(result)
    call(library.passml_evaluate, loaded._handle, name, *arrays, settings(seed, threads, first), slow=True)
    return result


def batches(
    scenario: ScenarioLike,
    size: int,
    layout: ArrayLike | None = None,
    *,
    seed: int = 1,
    worker: int = 0,
    workers: int = 1,
    threads: int = 0,
) -> Iterator[NDArray[np.complex128]]:
    """Endless batches of channels [size, user, waveguide] to train on. `drops` never gives their users by default.

    `torch.from_numpy` takes each with no copy. Workers with one seed and different numbers get different batches.
    """
    loaded = scenario_of(scenario)
    if not 0 <= whole(worker, "worker") < whole(workers, "workers"):
        raise ValueError(f"worker: must be from 0 to {workers - 1}, but is {worker}")

    def batch(number: int) -> NDArray[np.complex128]:
        def run() -> Run:
            return settings(seed, threads, number * size, "training")

        return _channel(loaded, _draw(loaded, size, run()), layout, run())

    return map(batch, itertools.count(worker, workers))


def positions(users: ArrayLike, name: str = "users") -> NDArray[np.float64]:
    return reals(users, name, "drop, user, xy")


def _axis(length: int) -> tuple[int, ...]:
    return (length,) if length > 1 else ()


def _draw(scenario: Scenario, count: int, run: Run) -> NDArray[np.float64]:
    if whole(count, "count") < 1:
        raise ValueError(f"count: must be at least 1, but is {count}")
    users = np.empty((count, scenario.users, scenario._coordinates))
    call(library.passml_drops, scenario._handle, view(users), run, slow=users.size > _QUICK_PATHS)
    return users


def _channel(
    scenario: Scenario, users: NDArray[np.float64], layout: ArrayLike | None, run: Run
) -> NDArray[np.complex128]:
    h = np.empty((*users.shape[:-2], *_axis(scenario.subcarriers), scenario.users, scenario.waveguides), np.complex128)
    slow = h.size * scenario.antennas > _QUICK_PATHS
    call(library.passml_channel, scenario._handle, view(users), layout_view(layout), view(h), run, slow=slow)
    return h


def _slopes(
    scenario: Scenario, users: NDArray[np.float64], layout: ArrayLike | None, shape: tuple[int, ...], run: Run
) -> NDArray[np.complex128]:
    slopes = np.empty((*shape, scenario.antennas), np.complex128)
    arguments = scenario._handle, view(users), layout_view(layout), view(slopes), run
    call(library.passml_channel_slopes, *arguments, slow=slopes.size > _QUICK_PATHS)
    if layout is None:
        return slopes

    # The library puts each waveguide's antennas in rising order, and the caller wants them in its own.
    x = reals(layout, "layout", "drop, waveguide, antenna").reshape(-1, 1, scenario.waveguides, scenario.antennas)
    ranks = x.argsort(axis=-1, kind="stable").argsort(axis=-1)
    by_drop = slopes.reshape(len(x), -1, scenario.waveguides, scenario.antennas)
    return np.take_along_axis(by_drop, ranks, axis=-1).reshape(slopes.shape)
