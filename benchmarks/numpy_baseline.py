"""Times the channel and 100 iterations of WMMSE in batched NumPy on one thread.

    python3 benchmarks/numpy_baseline.py > numpy.json
    dotnet run -c Release --project benchmarks -- speed numpy.json

The scenario is hall-k4 or, for the channel with walls, hall-radio. The layout is even. Times are microseconds per drop.
"""

import json
import timeit
from collections.abc import Callable

from numpy_model import Hall, blas, rzf, wmmse
from numpy_room import ConcreteHall

DROPS = 2000


def microseconds_per_drop(job: Callable[[], object]) -> float:
    return min(timeit.repeat(job, number=1, repeat=5)) / DROPS * 1e6


def main() -> None:
    hall = Hall.shipped("hall-k4")
    layout, users = hall.even_layout(), hall.draw_users(DROPS)
    h = hall.channel(layout, users) * hall.snr**0.5
    start = rzf(h)
    channel_time = microseconds_per_drop(lambda: hall.channel(layout, users))
    wmmse_time = microseconds_per_drop(lambda: wmmse(h, start))
    room = ConcreteHall.shipped()
    walls_time = microseconds_per_drop(lambda: room.channel(layout, users))
    print(json.dumps({"channel": channel_time, "walls": walls_time, "wmmse": wmmse_time, "blas": blas()}))


if __name__ == "__main__":
    main()
