#!/usr/bin/env bash
# Checks what scripts/build-bindings.sh left in OUT, with no dotnet on the PATH, and runs the three tutorials.
# On Debian it needs:
#   python3-venv python3-numpy python3-matplotlib octave gnuplot-nox ghostscript fonts-freefont-otf qemu-user
set -euo pipefail
[ $# = 1 ] || { echo "usage: scripts/check-bindings.sh OUT" >&2 && exit 2; }
out=$(cd "$1" && pwd)
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

mkdir tools
find /usr/bin /bin/ -maxdepth 1 ! -name dotnet ! -type d -exec ln -sf -t tools {} +
export PATH=$work/tools PASSML=$out/bin/passml MPLBACKEND=agg PYTHONDONTWRITEBYTECODE=1
unset DOTNET_ROOT

python3 -m venv --system-site-packages venv
venv/bin/pip install --quiet --no-index "$out"/passml-*.whl
venv/bin/python -P "$root/bindings/python/test_passml.py"
venv/bin/python -P "$root/bindings/python/tutorial.py" >python.txt
mv rates.png python.png

octave --quiet --norc --path "$out/matlab" "$root/bindings/matlab/check.m"
octave --quiet --norc --path "$out/matlab" "$out/matlab/tutorial.m" >octave.txt

gcc "$out/c/tutorial.c" -L"$out/c" -lpassml -lm -Wl,-rpath,"$out/c" -o tutorial
./tutorial >c.txt
test -s python.png -a -s rates.png -a -s rates.svg

# The tutorials print the same rates, to this share.
agree() {
    paste "$1" "$2" | awk -v share="$3" '{ if (($4 - $9)^2 > (share * $4)^2) exit 1 } END { if (NR != 10) exit 1 }'
}
agree python.txt octave.txt 1e-9
agree python.txt c.txt 1e-9

# A processor without AVX-512 falls back to the other engine, and one without AVX2 is told so.
if [ "$(uname -m)" = x86_64 ]; then
    qemu-x86_64 -cpu Haswell ./tutorial >old.txt 2>/dev/null
    agree c.txt old.txt 1e-6
    status=0
    qemu-x86_64 -cpu Nehalem ./tutorial 2>oldest.txt || status=$?
    [ "$status" = 3 ]
    grep -q "lacks AVX2" oldest.txt
fi
echo "The bindings work."
