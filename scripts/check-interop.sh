#!/usr/bin/env bash
# Exchanges files with NumPy, SciPy and GNU Octave, and runs the standalone model through the ONNX checker and
# onnxruntime-web. It needs Debian's python3-scipy, python3-onnx and octave, and Node with npm.
set -euo pipefail
repo=$(cd "$(dirname "$0")/.." && pwd)
dotnet build -c Release -v quiet --nologo "$repo/cli"
dotnet build -c Release -v quiet --nologo "$repo/training"
export PATH="$repo/cli/bin/Release/net10.0:$repo/training/bin/Release/net10.0:$PATH"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

echo '{"area": {"length": 20, "width": 10}, "waveguides": {"count": 3, "antennas": 5}, "users": {"count": 2}}' >room.json
for format in csv npy npz mat; do
  passml-train dataset room.json --drops 20000 --out "data.$format"
  passml precode "data.$format" --power-dbm 20 --noise-dbm -90 --out "w.$format"
done >/dev/null
octave --no-gui --quiet --eval "load data.mat; load w.mat; save -v6 octave6.mat; save -v7 octave7.mat"

passml-train export --standalone --users 2 --waveguides 2 --out kdl-2x2.onnx
passml-train export --out kdl.onnx
npm install --silent --no-audit --no-fund --prefix . onnxruntime-web
cp "$repo/docs/examples/standalone.mjs" .
node standalone.mjs kdl-2x2.onnx >web.json

/usr/bin/python3 -B - <<'PYTHON'
import json
import subprocess

import numpy as np
import onnx
from scipy.io import loadmat, savemat


def passml(*arguments):
    subprocess.run(["passml", *arguments], check=True, stdout=subprocess.DEVNULL)


def precode(channels, *more):
    passml("precode", channels, "--power-dbm", "20", "--noise-dbm", "-90", "--out", "out.npy", *more)
    return np.load("out.npy")


def complex_table(path):
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    return (rows[:, 3] + 1j * rows[:, 4]).reshape(-1, 2, 3)


data, h, w = np.load("data.npz"), complex_table("data.csv"), complex_table("w.csv").swapaxes(1, 2)
assert np.array_equal(np.load("data.npy"), h) and np.array_equal(data["channels"], h)
assert np.array_equal(np.load("w.npy"), w) and np.array_equal(np.load("w.npz")["beamformers"], w)
assert np.array_equal(loadmat("w.mat")["beamformers"], w) and np.array_equal(loadmat("octave7.mat")["beamformers"], w)
for name in "data.mat", "octave6.mat", "octave7.mat":
    saved = loadmat(name)
    assert all(np.array_equal(saved[key], data[key]) for key in ("users", "layout", "channels"))
    assert json.loads(saved["scenario"][0]) == json.loads(str(data["scenario"])) and saved["seed"] == data["seed"] == 1

np.save("fortran.npy", np.asfortranarray(h))
np.savez_compressed("packed.npz", channels=h)
savemat("scipy.mat", {"channels": h}, do_compression=True)
for name in "fortran.npy", "packed.npz", "scipy.mat", "octave6.mat", "octave7.mat":
    assert np.array_equal(precode(name), w), name
print("NumPy, SciPy and Octave read and write the same values.")

for name in "kdl-2x2.onnx", "kdl.onnx", "kdl.grad.onnx":
    onnx.checker.check_model(onnx.load(name), full_check=True)
np.save("example.npy", np.array([[[3, 1 - 1j], [-1 + 2j, 2 + 1j]]]) * 1e-4)
web = json.load(open("web.json"))
np.testing.assert_allclose(np.array(web["re"]) + 1j * np.array(web["im"]), precode("example.npy", "--method", "kdl").ravel(), rtol=1e-5)
print("The models pass the ONNX checker, and onnxruntime-web gives the library's beamformers.")
PYTHON
