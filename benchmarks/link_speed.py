"""Times the link on hall-nr: against real time, with people in the way, beside a NumPy model, and as a whole plan.

    link_speed.py passml.dll [MODEL.py]

MODEL.py is a NumPy model of the link that is run as 'MODEL.py SCENARIO SIM_DIR BURSTS'.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HALL = Path(__file__).parent.parent / "datasets" / "scenarios" / "hall-nr.json"
REPEATS = 3
BURST_SECONDS = 40 * 0.0025
MODEL_BURSTS = 8


def run(*command: object) -> tuple[float, float]:
    """The seconds that a command takes, and its peak memory in MB. NumPy gets one thread."""
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    words = [str(word) for word in command]
    start = time.perf_counter()
    with subprocess.Popen(words, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(words)}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main(tool: str, model: str | None, folder: Path) -> None:
    plan_seconds, plan_megabytes = run("dotnet", tool, "plan", HALL, "--threads", 2, "--out", folder / "plan")
    print(f"plan: {plan_seconds:.0f} s, {plan_megabytes:.0f} MB")

    crowded = json.loads(HALL.read_text())
    crowded["users"]["bodies"] = True
    crowded["blockers"] = [{"count": 20}]
    (folder / "crowded.json").write_text(json.dumps(crowded))

    options = ["--layout", folder / "plan" / "layout.csv", "--no-report", "--out", folder / "run"]
    commands: dict[str, list[object]] = {
        "two threads": ["dotnet", tool, "simulate", HALL, "--threads", 2, *options],
        "crowded": ["dotnet", tool, "simulate", folder / "crowded.json", "--threads", 2, *options],
        "one thread": ["dotnet", tool, "simulate", HALL, "--threads", 1, *options],
    }
    if model is not None:
        commands["model"] = [sys.executable, "-B", model, HALL, folder / "run", MODEL_BURSTS]

    # The commands alternate, and each keeps its best time.
    rounds = [{name: run(*command)[0] for name, command in commands.items()} for _ in range(REPEATS)]
    best = {name: min(times[name] for times in rounds) for name in commands}
    bursts = json.loads((folder / "run" / "results.json").read_text())["drops"]
    print(f"simulate on two threads: {bursts * BURST_SECONDS / best['two threads']:.1f} times real time")
    print(f"with 8 bodies and 20 other people: {best['crowded'] / best['two threads']:.2f} times as long")
    if model is not None:
        ratio = (best["model"] / MODEL_BURSTS) / (best["one thread"] / bursts)
        print(f"on one thread: {ratio:.0f} times as fast as the NumPy model")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], sys.argv[2] if len(sys.argv) == 3 else None, Path(scratch))
