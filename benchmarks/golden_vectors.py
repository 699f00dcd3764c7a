"""Computes the test vectors of tests/Data/golden from the NumPy model, for the users that each file holds.

    python3 benchmarks/golden_vectors.py check      fails if a stored figure differs
    python3 benchmarks/golden_vectors.py write      replaces the figures
"""

import json
import sys
from dataclasses import replace
from typing import Any

from numpy_model import ROOT, Hall, Reals, best_known_rate, mrt, rzf, sum_rate, wmmse, zf
from numpy_room import ConcreteHall

import numpy as np

HALLS = {
    "hall-k6": Hall.shipped("hall-k6"),
    "paper-k4": Hall.shipped("paper-k4"),
    "hall-k4-lossy": replace(Hall.shipped("hall-k4"), loss_db_per_metre=0.3),
}
ROOMS = {
    "hall-radio": ConcreteHall.shipped(),
    "hall-radio-cosine": replace(ConcreteHall.shipped(), pattern_exponent=3),
}
TOLERANCE = 1e-6  # WMMSE's iterations magnify rounding errors


def vectors(room: Hall | ConcreteHall, users: Reals) -> dict[str, Any]:
    hall = room if isinstance(room, Hall) else room.hall
    channel = room.channel(hall.even_layout(), users)
    h = channel * hall.snr**0.5
    beamformers = {"mrt": mrt(h), "zf": zf(h), "rzf": rzf(h), "wmmse": wmmse(h, rzf(h))}
    rates = {name: sum_rate(h, w).tolist() for name, w in beamformers.items()}
    return {
        "layout": hall.even_layout().tolist(),
        "users": users.tolist(),
        "channelRe": channel.real.tolist(),
        "channelIm": channel.imag.tolist(),
        "sumRate": {**rates, "bestKnown": best_known_rate(h).tolist()},
    }


def require_same(stored: Any, computed: Any, place: str) -> None:
    if isinstance(computed, dict):
        for key, value in computed.items():
            require_same(stored[key], value, f"{place}, {key}")
    elif not np.allclose(stored, computed, rtol=TOLERANCE, atol=0):
        sys.exit(f"{place}: the stored figures differ from the model's")


def main() -> None:
    if sys.argv[1:] not in (["check"], ["write"]):
        sys.exit(__doc__)
    for name, room in (HALLS | ROOMS).items():
        path = ROOT / "tests" / "Data" / "golden" / f"{name}.json"
        stored = json.loads(path.read_text())
        computed = vectors(room, np.array(stored["users"]))
        if sys.argv[1] == "write":
            path.write_text(json.dumps(computed) + "\n")
        else:
            require_same(stored, computed, path.name)


if __name__ == "__main__":
    main()
