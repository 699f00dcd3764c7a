#!/usr/bin/env bash
# Builds everything that runs with no .NET, for this machine's platform:
#   OUT/passml-*.whl   the Python package
#   OUT/c/             passml.h and the C library
#   OUT/matlab/        the +passml package for MATLAB and Octave
#   OUT/bin/passml     the command-line tool, self-contained
# With --quick it builds only the engine that every supported processor runs, and no tool.
set -euo pipefail
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1

fail() {
    echo "build-bindings: $1" >&2
    exit 2
}

quick=false
if [ "${1-}" = --quick ]; then
    quick=true
    shift
fi
[ $# = 1 ] || fail "usage: scripts/build-bindings.sh [--quick] OUT"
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
command -v dotnet >/dev/null || fail "install the .NET 10 SDK: https://dotnet.microsoft.com/download"
compiler=$(command -v clang || command -v gcc) || fail "there is no C compiler; $get"
command -v python3 >/dev/null || fail "packing the wheel needs python3: sudo apt-get install python3"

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
python3 -B bindings/python/make_wheel.py "$version" "$work/libraries" "$out"

mkdir -p "$out/c" "$out/matlab"
cp "$work/libraries/"* bindings/c/passml.h bindings/c/tutorial.c "$out/c/"
cp -R bindings/matlab/+passml bindings/matlab/tutorial.m "$out/matlab/"
cp "$work/libraries/"* bindings/c/passml.[ch] "$out/matlab/+passml/+internal/"
if command -v mkoctfile >/dev/null; then
    (cd "$out/matlab/+passml/+internal" && mkoctfile --mex -DPASSML_OCTAVE gateway.c passml.c -ldl)
else
    echo "For Octave, install its headers (sudo apt-get install octave-dev) and run passml.build in it."
fi

$quick || "${publish[@]}" cli --self-contained -o "$out/bin"
echo "Wrote the bindings to $out. In MATLAB, run passml.build once."
