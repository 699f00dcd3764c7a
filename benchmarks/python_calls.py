"""Times whole calls of the installed Python package on one thread, beside numpy_baseline.py in the same run."""

import timeit
from collections.abc import Callable

import numpy_baseline as baseline  # before NumPy, which it keeps to one thread
from numpy_model import Hall, rzf, wmmse

import passml

DROPS = 100_000
HALL = {"area": {"length": 20, "width": 10}, "waveguides": {"count": 4, "antennas": 8}, "users": {"count": 4}}


def microseconds(job: Callable[[], object], calls: int = 1) -> float:
    return min(timeit.repeat(job, number=calls, repeat=5)) / calls * 1e6


def main() -> None:
    users = passml.drops(HALL, DROPS)
    h = passml.channel(HALL, users)
    hall = Hall.shipped("hall-k4")
    layout = hall.even_layout()
    normalised = h[: baseline.DROPS] * hall.snr**0.5
    numpy_channel = baseline.microseconds_per_drop(lambda batch: hall.channel(layout, users[batch]))
    numpy_wmmse = baseline.microseconds_per_drop(lambda batch: wmmse(normalised[batch], rzf(normalised[batch])))
    scenario = passml.Scenario(HALL)
    calls: list[tuple[str, float, Callable[[slice], object]]] = [
        ("channel", numpy_channel, lambda drops: passml.channel(scenario, users[drops], threads=1)),
        ("select", numpy_wmmse, lambda drops: passml.precode(h[drops], method="select", threads=1)),
        ("kdl", numpy_wmmse, lambda drops: passml.precode(h[drops], method="kdl", threads=1)),
    ]

    print(f"| call ({passml.engine()}) | µs per drop | NumPy | ratio | one drop (µs) |")
    for name, numpy, call in calls:
        per_drop = microseconds(lambda: call(slice(DROPS))) / DROPS
        alone = microseconds(lambda: call(slice(1)), calls=2000)
        print(f"| {name} | {per_drop:.3f} | {numpy:.1f} | {numpy / per_drop:.0f}× | {alone:.0f} |")


if __name__ == "__main__":
    main()
