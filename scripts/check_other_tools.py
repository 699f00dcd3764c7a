"""Holds PassML's files and advice to other people's tools.

    check_other_tools.py PASSML PASSML_TRAIN

It opens every kind of array file that the two tools write with NumPy, SciPy and h5py, and follows each line that they
offer for converting a format that they do not read. The line for torch.save is followed if PyTorch is installed.
"""

import bz2
import importlib.util
import io
import json
import lzma
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import h5py
import numpy
import pandas
import scipy.io

CASES = Path(__file__).resolve().parent.parent / "tests" / "Data" / "cases" / "formats"
LINK = ["--power-dbm", "20", "--noise-dbm", "-90"]
ROOM: dict[str, object] = {
    "area": {"length": 9, "width": 6},
    "waveguides": {"count": 2, "antennas": 3},
    "users": {"count": 2, "distribution": "walk"},
    "motion": {"step": 0.1, "period": 1, "motorSpeed": 2},
}
ROOMS: dict[str, dict[str, object]] = {
    "plain": ROOM,
    "band": {**ROOM, "bandwidthMHz": 100, "subcarriers": 3, "csiError": 0.1},
    "slots": {**ROOM, "access": "tdma"},
    "radio": {**ROOM, "pilots": {"period": 0.0025, "delay": 0.00025, "powerDbm": 20}},
}


def run(*command: object) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([str(word) for word in command], capture_output=True, text=True)


def succeed(*command: object) -> str:
    result = run(*command)
    if result.returncode != 0:
        sys.exit(f"{command} failed: {result.stderr}")
    return result.stdout


def arrays_in(path: Path) -> dict[str, Any]:
    """The numbers of a file, without the axes of length 1 that MATLAB adds."""
    if path.suffix == ".npy":
        found = {"": numpy.load(path)}
    elif path.suffix == ".npz":
        found = dict(numpy.load(path))
    elif path.suffix == ".mat":
        found = {name: value for name, value in scipy.io.loadmat(path).items() if not name.startswith("__")}
    else:
        with h5py.File(path) as file:
            found = {name: numpy.asarray(dataset[()]) for name, dataset in file.items()}
    return {name: value.squeeze() for name, value in found.items() if value.dtype.kind in "ifc"}


def check_arrays(passml: str, train: str) -> None:
    for name, room in ROOMS.items():
        Path(f"{name}.json").write_text(json.dumps(room))
    jobs: dict[str, list[object]] = {
        "dataset": [train, "dataset", "plain.json", "--drops", 5, "--layouts", "mixed"],
        "band": [train, "dataset", "band.json", "--drops", 5],
        "pilots": [train, "dataset", "radio.json", "--drops", 5, "--pilots"],
        "channels": [passml, "channel", "band.json", "--users", "band.npz:users"],
        "beamformers": [passml, "precode", "band.npz", *LINK],
        "rates": [passml, "evaluate", "plain.json", "--drops", 5, "--rates"],
        "layout": [passml, "place", "plain.json", "--method", "even", "--drops", 5],
        "layouts": [passml, "place", "slots.json", "--per-drop", "--method", "aimed", "--drops", 5],
        "predicted": [passml, "predict", "radio.json", "pilots.npz", "--predictor", "hold"],
    }
    for name, job in jobs.items():
        extensions = ["npz", "mat", "h5"] if name == "pilots" else ["npz", "mat", "h5", "npy"]
        for extension in extensions:
            succeed(*job, *([] if name == "rates" else ["--out"]), f"{name}.{extension}")
        expected = arrays_in(Path(f"{name}.npz"))
        for extension in extensions[1:]:
            found = arrays_in(Path(f"{name}.{extension}"))
            assert extension == "npy" or found.keys() == expected.keys(), (name, extension)
            for key, array in found.items():
                assert any(numpy.array_equal(array, same) for same in expected.values()), (name, extension, key)
    succeed(passml, "simulate", "radio.json", "--steps", 5, "--controller", "aimed", "--no-report", "--out", ".")
    print(f"{sum(len(arrays_in(path)) for path in Path().glob('*.[nmh][pa5]*'))} arrays open in NumPy, SciPy and h5py")


def converted(path: str, *command: object) -> str:
    """Follows the refusal's line as it stands, and gives the one file that it makes."""
    refusal = run(*command, path)
    assert refusal.returncode == 2, refusal
    before = set(Path().iterdir())
    search_path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    line = refusal.stderr.split("convert it with: ")[1]
    subprocess.run(line, shell=True, check=True, env={**os.environ, "PATH": search_path})
    (made,) = set(Path().iterdir()) - before
    return str(made)


def zipped(name: str, content: bytes) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as entries:
        entries.writestr(name, content)
    return archive.getvalue()


def check_advice(passml: str) -> None:
    def figures(room: str, file: str, content: bytes) -> Any:
        Path(file).write_bytes(content)
        evaluate = [passml, "evaluate", CASES / room, "--method", "mrt", "--json", "--users"]
        return json.loads(succeed(*evaluate, converted(file, *evaluate)))

    frame = pandas.read_csv(CASES / "t12.csv.gz")
    frame.to_pickle("frame.pickle")
    text = frame.to_csv(index=False).encode()
    for room, file, content, rate in [
        ("room.json", "it's $HOME.h5", (CASES / "t11b.h5").read_bytes(), 6.3160),
        ("room1.json", "t11.h5", (CASES / "t11.h5").read_bytes(), 12.5330),
        ("room.json", "frame.pkl", Path("frame.pickle").read_bytes(), 6.3160),
        ("room.json", "a.csv.bz2", bz2.compress(text), 6.3160),
        ("room.json", "b.csv.xz", lzma.compress(text), 6.3160),
        ("room.json", "c.zip", zipped("my walk.csv", text), 6.3160),
    ]:
        assert abs(figures(room, file, content)["meanSumRate"] - rate) < 1e-4, file

    # The further node has 1.9 m to go at 1 m/s, and the track goes 1.1 m north in each second.
    assert figures("room.json", "ns2.txt", (CASES / "t15.txt").read_bytes())["drops"] == 20
    assert numpy.allclose(pandas.read_csv("ns2.txt.csv").sort_values(["time", "user"])["x"][-2:], [3.342, 6.153])
    ns3 = "now=+0ns node=0 pos=1:2:0 vel=1:0:0\nnow=+2e+09ns node=0 pos=3:2:0 vel=0:0:0\n"
    assert figures("room1.json", "ns3.txt", ns3.encode())["drops"] == 21
    assert numpy.allclose(pandas.read_csv("ns3.txt.csv")["x"], numpy.linspace(1, 3, 21))
    figures("room1.json", "walk.gpx", (CASES / "t16.gpx").read_bytes())
    assert numpy.allclose(numpy.diff(pandas.read_csv("walk.gpx.csv")["y"]), 1.1132, atol=1e-3)

    if importlib.util.find_spec("torch"):
        save = "import sys,numpy,torch; torch.save(torch.tensor(numpy.load(sys.argv[1])).flatten(0, 1), 'h.pt')"
        succeed(sys.executable, "-c", save, CASES / "s06.npy")
        precode = [passml, "precode", *LINK, "--method", "zf", "--json"]
        assert abs(json.loads(succeed(*precode, converted("h.pt", *precode)))["meanSumRate"] - 20.7182) < 1e-4
    print("Each line that converts a format works")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    tools = [os.path.abspath(tool) for tool in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        check_arrays(*tools)
        check_advice(tools[0])
