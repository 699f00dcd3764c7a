"""Times the link on hall-nr as Python steps it, beside 'passml simulate' in the same run.

    python_steps.py passml.dll
"""

import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Callable

import passml

HALL = Path(__file__).parent.parent / "datasets" / "scenarios" / "hall-nr.json"
REPEATS = 3

# What simulate measures by default.
BURSTS = 120
ROUNDS = 40


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def step_episodes(env: "passml.LinkEnv") -> None:
    for episode in range(BURSTS):
        env.reset(seed=episode)
        for _ in range(ROUNDS):
            env.step({})


def main(tool: str, folder: Path) -> None:
    layout = passml.place(HALL, method="even")
    rows = [f"{n},{antenna},{x}" for n, row in enumerate(layout) for antenna, x in enumerate(row)]
    (folder / "layout.csv").write_text("\n".join(["waveguide,antenna,x", *rows]))

    def simulate(threads: int, steps: int = 3000) -> None:
        options = [f"--layout={folder / 'layout.csv'}", f"--threads={threads}", f"--steps={steps}", f"--out={folder}/o"]
        command = ["dotnet", tool, "simulate", str(HALL), "--no-report", *options]
        subprocess.run(command, check=True, capture_output=True)

    def compare(threads: int) -> None:
        passml.compare(HALL, {"idle": lambda seen: {}}, layout=layout, threads=threads)

    cases: dict[str, tuple[Callable[[], None], int]] = {
        "compare on one thread": (partial(compare, 1), 1),
        "compare on two threads": (partial(compare, 2), 2),
        "LinkEnv on one thread": (partial(step_episodes, passml.LinkEnv(HALL, layout)), 1),
    }
    for name, (work, threads) in cases.items():
        # They alternate, and each keeps its best time. The tool's start-up is taken off.
        works: list[Callable[[], None]] = [work, partial(simulate, threads), partial(simulate, threads, steps=1)]
        repeats = [[seconds(each) for each in works] for _ in range(REPEATS)]
        own, whole, start_up = (min(times) for times in zip(*repeats))
        share = (whole - start_up) / own
        print(f"{name}: {BURSTS * ROUNDS / own:.0f} rounds a second, {share:.2f} of simulate's speed")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore", passml.PassMLWarning)
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
