"""Times 'passml predict' on recordings of several sizes, for two builds of the tool in one run.

    recordings.py EARLIER/passml.dll CURRENT/passml.dll
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy

REPEATS = 3
FEWEST_ROWS = 66

# Rows, subcarriers, users and antennas. The last two show how the time grows with the entries.
SHAPES = [(20_000, 1, 2, 4), (2_000, 30, 1, 3), (FEWEST_ROWS, 256, 1, 64), (FEWEST_ROWS, 1024, 1, 64)]


def save_recording(path: Path, shape: tuple[int, int, int, int]) -> None:
    """Six paths to each user, each with a Doppler shift and a delay, at an SNR of 21 dB and with unknown phases."""
    rows, subcarriers, users, antennas = shape
    random = numpy.random.default_rng(1)
    row, subcarrier = numpy.ogrid[:rows, :subcarriers]
    h = 0.15 * (random.normal(size=shape) + 1j * random.normal(size=shape))
    for _ in range(6):
        doppler = 0.05 * numpy.cos(random.uniform(0, 2 * numpy.pi, users))
        delay = random.uniform(0, 0.02, users)
        cycles = row[..., None] * doppler + subcarrier[..., None] * delay
        h += numpy.exp(2j * numpy.pi * (cycles[..., None] + random.uniform(size=(users, antennas))))
    h *= numpy.exp(2j * numpy.pi * random.uniform(size=(rows, 1, users, 1)))
    numpy.savez(path, channels=h.astype(numpy.complex64))


def seconds(tool: str, recording: Path) -> float:
    command = ["dotnet", tool, "predict", str(recording), "--axes", "time,subcarrier,user,antenna"]
    start = time.perf_counter()
    subprocess.run([*command, "--out", str(recording.with_name("out.npz"))], check=True, capture_output=True)
    return time.perf_counter() - start


def best_seconds(tools: list[str], recording: Path) -> list[float]:
    """The two builds alternate, and each keeps its best time."""
    return list(numpy.min([[seconds(tool, recording) for tool in tools] for _ in range(REPEATS)], axis=0))


def main(tools: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        recording = Path(folder, "recording.npz")
        save_recording(recording, (FEWEST_ROWS, 1, 1, 2))
        start_up = best_seconds(tools, recording)
        print("| rows × subcarriers × users × antennas | earlier (ms a row) | current (ms a row) | × faster |")
        for shape in SHAPES:
            save_recording(recording, shape)
            earlier, current = 1000 * numpy.subtract(best_seconds(tools, recording), start_up) / shape[0]
            print(f"| {' × '.join(map(str, shape))} | {earlier:.3g} | {current:.3g} | {earlier / current:.1f} |")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1:])
