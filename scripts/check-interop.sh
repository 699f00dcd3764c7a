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

echo '{"area": {"length": 20, "width": 10}, "waveguides": {"count": 3, "antennas": 5},
  "users": {"count": 2}}' >room.json
for format in csv npy npz mat; do
  passml-train dataset room.json --drops 20000 --out "data.$format"
  passml precode "data.$format" --power-dbm 20 --noise-dbm -90 --out "w.$format"
done >/dev/null
octave --no-gui --quiet --eval "load data.mat; load w.mat; save -v6 octave6.mat; save -v7 octave7.mat"

passml-train export --standalone --users 2 --waveguides 2 --out kdl-2x2.onnx
passml-train export --out kdl.onnx
single=(passml-train export --standalone --precision single --users 4 --waveguides 4)
"${single[@]}" --out kdl-4x4.onnx
"${single[@]}" --network placer --scenario "$repo/datasets/scenarios/hall-k4.json" --out placer-4x4.onnx
npm install --silent --no-audit --no-fund --prefix . onnxruntime-web
cp "$repo/docs/examples/standalone.mjs" .
for name in kdl-2x2 kdl-4x4 placer-4x4; do
  node standalone.mjs "$name.onnx" >"$name.json"
done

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

for name in "kdl-2x2", "kdl-4x4", "placer-4x4", "kdl", "kdl.grad":
    onnx.checker.check_model(onnx.load(f"{name}.onnx"), full_check=True)
for size in 2, 4:
    web = json.load(open(f"kdl-{size}x{size}.json"))
    h, w = (np.array(web[f"{name}_re"]) + 1j * np.array(web[f"{name}_im"]) for name in ("channel", "beamformers"))
    np.save("example.npy", h.reshape(1, size, size))
    np.testing.assert_allclose(w, precode("example.npy", "--method", "kdl").ravel(), atol=1e-5)
    print(f"kdl-{size}x{size} takes {web['milliseconds']:.2f} ms under Node.")
web = json.load(open("placer-4x4.json"))
layout = np.reshape(web["layout"], (4, 8))
assert np.diff(layout).min() >= 299_792_458 / 60e9 and layout.min() >= 0 and layout.max() <= 20
print(f"placer-4x4 takes {web['milliseconds']:.2f} ms under Node.")
print("The models pass the ONNX checker, and onnxruntime-web gives the library's beamformers.")
PYTHON
