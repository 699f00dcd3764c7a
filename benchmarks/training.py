"""Training beside another build's, such as a release's, and on a dataset that is larger than its memory.

    training.py default TOOL [OTHER_TOOL]    the default train: wall time, and rates on drops that neither saw
    training.py large TOOL FOLDER            10^7 drops as .npz and .h5: the first step, and peak memory

TOOL is a passml-train, and passml must be on the PATH. Run it from the repository's root on an idle machine.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOMS = ["hall-k4", "hall-k6", "paper-k4", "desks", "warehouse"]
DROPS = "50000"


def measure(*command: object) -> tuple[float, float]:
    """Wall seconds and peak megabytes."""
    start = time.perf_counter()
    child = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1000


def seconds_until(file: Path, *command: object) -> float:
    """Wall seconds until the command has written the file."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        while not file.exists():
            if child.poll() is not None:
                sys.exit(f"{command} did not write {file}")
            time.sleep(0.02)
        return time.perf_counter() - start


def rate(scenario: str, model: Path) -> float:
    command = ["passml", "evaluate", f"datasets/scenarios/{scenario}.json", "--model", str(model), "--drops", DROPS]
    result = subprocess.run([*command, "--json"], check=True, capture_output=True)
    return float(json.loads(result.stdout)["meanSumRate"])


def default(tools: list[str]) -> None:
    print(f"| tool | seconds | generated rooms | {' | '.join(ROOMS)} |")
    for tool in tools:
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            result = subprocess.run([tool, "train", "--out", folder, "--json"], check=True, capture_output=True)
            seconds = time.perf_counter() - start
            general = json.loads(result.stdout)["validationRate"]
            rates = " | ".join(f"{rate(scenario, Path(folder, 'kdl.onnx')):.3f}" for scenario in ROOMS)
            print(f"| {tool} | {seconds:.1f} | {general:.3f} | {rates} |")


def large(tool: str, folder: str) -> None:
    print("| format | seconds to write | seconds to the first logged step | peak MB of a default run |")
    for extension in ["npz", "h5"]:
        data = Path(folder, f"drops.{extension}")
        writing, _ = measure(tool, "dataset", "datasets/scenarios/hall-k4.json", "--drops", "1e7", "--out", data)
        with tempfile.TemporaryDirectory() as run:
            train = [tool, "train", "--data", data, "--out", run]
            first = seconds_until(Path(run, "training.csv"), *train, "--steps", 1)
            _, peak = measure(*train)
        data.unlink()
        print(f"| {extension} | {writing:.1f} | {first:.1f} | {peak:.0f} |")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["default", *tools] if tools:
            default(tools)
        case ["large", tool, folder]:
            large(tool, folder)
        case _:
            sys.exit(__doc__)
