#!/usr/bin/env bash
# Builds everything that runs with no .NET, for this machine's platform:
#   OUT/passml-*.whl   the Python package
#   OUT/c/             passml.h and the C library
#   OUT/matlab/        the +passml package for MATLAB and Octave
#   OUT/bin/passml     the command-line tool, self-contained
# With --quick it builds only the engine that every supported processor runs, and no tool.
# With --wheel it writes the Python package alone, as pip asks for it.
set -euo pipefail
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1

fail() {
    echo "build-bindings: $1" >&2
    exit 2
}

quick=false wheel_alone=false
while [ $# -gt 1 ]; do
    case "$1" in
        --quick) quick=true ;;
        --wheel) wheel_alone=true ;;
        *) break ;;
    esac
    shift
done
[ $# = 1 ] || fail "usage: scripts/build-bindings.sh [--quick] [--wheel] OUT"
case "$(uname -s)" in
    Linux) system=linux suffix=so get="install clang and zlib's headers: sudo apt-get install clang zlib1g-dev" ;;
    Darwin) system=osx suffix=dylib get="install the command-line tools: xcode-select --install" ;;
    *) fail "this builds on Linux and macOS; on Windows, use WSL" ;;
esac
case "$(uname -m)" in
    x86_64) platform=$system-x64 engines=(x86-64-v4 x86-64-v3) ;;
    aarch64 | arm64) platform=$system-arm64 engines=(armv8-a) ;;
    *) fail "there is no native compiler for .NET on $(uname -m)" ;;
esac
if $quick; then
    engines=("${engines[@]: -1}")
fi
[[ $(dotnet --list-sdks 2>/dev/null) =~ (^|$'\n')[1-9][0-9]\. ]] ||
    fail "the .NET 10 SDK is missing; install it from https://dotnet.microsoft.com/download"
compiler=$(command -v clang || command -v gcc) || fail "there is no C compiler; $get"
echo 'int main(void) { return 0; }' | "$compiler" -x c - -lz -o /dev/null 2>/dev/null || fail "zlib is missing; $get"
python=${PYTHON:-python3}
command -v "$python" >/dev/null || fail "packing the wheel needs python3: sudo apt-get install python3"

mkdir -p "$1"
out=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/libraries"

# With folders of its own, this can run beside another build of the checkout.
publish=(dotnet publish -c Release -r "$platform" --artifacts-path "$work/artifacts" -p:RunAnalyzers=false -v quiet)
for engine in "${engines[@]}"; do
    "${publish[@]}" native -p:Engine="$engine" -o "$work/$engine"
    cp "$work/$engine/PassML.Native.$suffix" "$work/libraries/libpassml-$engine.$suffix"
done
cp "$work/$engine/libonnxruntime.$suffix" models/*.onnx LICENSE bindings/NOTICES.txt "$work/libraries/"
"$compiler" -O2 -shared -fPIC -pthread bindings/c/passml.c -ldl -o "$work/libraries/libpassml.$suffix"

version=$(dotnet msbuild core -getProperty:Version)
"$python" -B bindings/python/make_wheel.py "$version" "$work/libraries" "$out"
if $wheel_alone; then
    exit
fi

mkdir -p "$out/c" "$out/matlab"
cp "$work/libraries/"* bindings/c/passml.h bindings/c/tutorial.c bindings/c/policy.c "$out/c/"
cp -R bindings/matlab/+passml bindings/matlab/tutorial.m "$out/matlab/"
cp "$work/libraries/"* bindings/c/passml.[ch] "$out/matlab/+passml/+internal/"
if command -v mkoctfile >/dev/null; then
    (cd "$out/matlab/+passml/+internal" && mkoctfile --mex -DPASSML_OCTAVE gateway.c passml.c -ldl)
else
    echo "For Octave, install its headers (sudo apt-get install octave-dev) and run passml.build in it."
fi

$quick || "${publish[@]}" cli --self-contained -o "$out/bin"
echo "Wrote the bindings to $out. In MATLAB, run passml.build once."
