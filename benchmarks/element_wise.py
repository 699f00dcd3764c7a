"""Per-drop placement beside the field's usual method, element-wise search, on the same drops and on one thread each.

    dotnet build -c Release cli
    python3 benchmarks/element_wise.py

Both start from the aimed rule, and the NumPy model scores both by the best known rate.
"""

import json
import subprocess
import tempfile
import time
from pathlib import Path

from numpy_model import ROOT, Complexes, Hall, Reals, best_known_rate, blas

import numpy as np

TOOL = ["dotnet", str(ROOT / "cli" / "bin" / "Release" / "net10.0" / "passml.dll")]
DROPS = 20
REPEATS = 20  # of the drops, since PassML is too quick to time on so few
TURNS = 3  # the two searches take turns, and each keeps its best time
SWEEPS = 5
POINTS_PER_WAVELENGTH = 16


def best_point(paths: Complexes, others: Complexes, inverse: Complexes, is_free: Reals) -> int:
    """The point with the highest MMSE sum rate, which is the least product of MSEs.

    With this waveguide's column c, A = (I + H Hᴴ/K)⁻¹ is a rank-one update of the inverse B without it.
    """
    columns = paths + others  # [point, user]
    projected = columns @ inverse.T  # B c
    denominator = len(inverse) + np.einsum("pk,pk->p", columns.conj(), projected).real
    mse = inverse.diagonal().real - (projected.real**2 + projected.imag**2) / denominator[:, None]
    return int(np.argmin(np.where(is_free, mse.prod(axis=1), np.inf)))


def element_wise(hall: Hall, users: Reals, start: Reals) -> Reals:
    """Each antenna in turn goes to the best point of a fine grid along its waveguide, or stays."""
    grid = np.arange(0, hall.length, hall.wavelength / POINTS_PER_WAVELENGTH)
    points = [np.concatenate([grid, row]) for row in start]
    paths = [  # [waveguide][point, user], at unit power and noise
        hall.path(x[:, None], x[:, None] - users[:, 0], y - users[:, 1]) * hall.snr**0.5
        for x, y in zip(points, hall.guide_y)
    ]
    chosen = np.tile(len(grid) + np.arange(hall.antennas), (hall.waveguides, 1))
    for _ in range(SWEEPS):
        for n in range(hall.waveguides):
            rest = np.array([paths[m][chosen[m]].sum(axis=0) for m in range(hall.waveguides) if m != n])
            inverse = np.linalg.inv(np.eye(hall.users) + rest.T @ rest.conj() / hall.users)
            crowding = sum(np.abs(points[n] - points[n][point]) < hall.wavelength / 2 for point in chosen[n])
            for antenna, point in enumerate(chosen[n]):
                crowding = crowding - (np.abs(points[n] - points[n][point]) < hall.wavelength / 2)
                others = paths[n][chosen[n]].sum(axis=0) - paths[n][point]
                chosen[n, antenna] = best_point(paths[n], others, inverse, crowding == 0)
                crowding = crowding + (np.abs(points[n] - points[n][chosen[n, antenna]]) < hall.wavelength / 2)
    return np.sort([x[row] for x, row in zip(points, chosen)])


def place(name: str, users: Reals, method: str) -> tuple[Reals, float]:
    """PassML's layouts, and its seconds for a drop."""
    with tempfile.TemporaryDirectory() as folder:
        users_file, layouts_file = Path(folder, "users.npy"), Path(folder, "layouts.npy")
        np.save(users_file, np.tile(users, (REPEATS, 1, 1)))
        command = [*TOOL, "place", ROOT / "datasets" / "scenarios" / f"{name}.json", "--per-drop", "--method", method]
        options = ["--users", users_file, "--out", layouts_file, "--threads", "1", "--json"]
        result = json.loads(subprocess.run(list(map(str, command + options)), check=True, capture_output=True).stdout)
        return np.load(layouts_file)[: len(users)], result["placeSeconds"] / result["drops"]


def mean_rate(hall: Hall, layouts: Reals, users: Reals) -> float:
    h = np.concatenate([hall.channel(layout, drop[None]) for layout, drop in zip(layouts, users)])
    return float(best_known_rate(h * hall.snr**0.5).mean())


def main() -> None:
    print(f"| scenario | aimed | element-wise | search | ms, element-wise ({blas()}) | ms, search | × faster |")
    for name in "hall-k4", "hall-k6":
        hall = Hall.shipped(name)
        users = hall.draw_users(DROPS)
        aimed, _ = place(name, users, "aimed")
        usual_seconds, seconds = np.inf, np.inf
        for _ in range(TURNS):
            began = time.process_time()
            usual = np.array([element_wise(hall, drop, start) for drop, start in zip(users, aimed)])
            usual_seconds = min(usual_seconds, (time.process_time() - began) / DROPS)
            searched, latest_seconds = place(name, users, "search")
            seconds = min(seconds, latest_seconds)
        rates = " | ".join(f"{mean_rate(hall, layouts, users):.2f}" for layouts in (aimed, usual, searched))
        times = f"{1000 * usual_seconds:.0f} | {1000 * seconds:.2f} | {usual_seconds / seconds:.0f}"
        print(f"| {name} | {rates} | {times} |")


if __name__ == "__main__":
    main()
