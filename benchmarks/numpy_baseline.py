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

# Small batches stay in the cache, and large ones spare Python's overhead. Each job gets the size that suits it.
BATCH_SIZES = (20, 200, 2000)


def microseconds_per_drop(job: Callable[[slice], object]) -> float:
    def seconds(size: int) -> float:
        batches = [slice(first, first + size) for first in range(0, DROPS, size)]
        return min(timeit.repeat(lambda: [job(batch) for batch in batches], number=1, repeat=5))

    return min(map(seconds, BATCH_SIZES)) / DROPS * 1e6


def main() -> None:
    hall = Hall.shipped("hall-k4")
    layout, users = hall.even_layout(), hall.draw_users(DROPS)
    h = hall.channel(layout, users) * hall.snr**0.5
    start = rzf(h)
    channel_time = microseconds_per_drop(lambda batch: hall.channel(layout, users[batch]))
    wmmse_time = microseconds_per_drop(lambda batch: wmmse(h[batch], start[batch]))
    concrete_hall = ConcreteHall.shipped()
    walls_time = microseconds_per_drop(lambda batch: concrete_hall.channel(layout, users[batch]))
    print(json.dumps({"channel": channel_time, "walls": walls_time, "wmmse": wmmse_time, "blas": blas()}))


if __name__ == "__main__":
    main()
