"""Packs the package and the built libraries as a wheel, with the standard library alone.

    make_wheel.py VERSION LIBRARIES OUT
"""

import base64
import hashlib
import re
import sys
import sysconfig
import zipfile
from pathlib import Path

HERE = Path(__file__).parent

# For manylinux_2_N, the newest GLIBCXX_3.4.M that its systems all have.
MOST_GLIBCXX = {28: 24, 31: 28, 34: 29, 35: 30, 36: 30, 38: 30, 39: 33}
METADATA = """Metadata-Version: 2.1
Name: passml
Version: {version}
Summary: Channels, beamformers and antenna layouts for pinching-antenna systems
License: MIT
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
"""
WHEEL = "Wheel-Version: 1.0\nGenerator: passml\nRoot-Is-Purelib: false\nTag: {tag}\n"


def record(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(data)}\n"


def platform_tag(libraries: list[bytes]) -> str:
    """On Linux, the oldest manylinux that has every symbol version which the libraries ask for (PEP 600)."""
    tag = sysconfig.get_platform().replace("-", "_").replace(".", "_")

    def newest(prefix: bytes) -> int:
        return max((int(minor) for data in libraries for minor in re.findall(prefix + rb"(\d+)[\0.]", data)), default=0)

    glibc, glibcxx = newest(rb"\0GLIBC_2\."), newest(rb"\0GLIBCXX_3\.4\.")
    fitting = [minor for minor, most in MOST_GLIBCXX.items() if minor >= glibc and most >= glibcxx]
    if not tag.startswith("linux_") or glibc == 0 or not fitting:
        return tag
    return tag.replace("linux", f"manylinux_2_{min(fitting)}")


def main(version: str, libraries: str, out: str) -> None:
    # The package calls C through ctypes, so one wheel serves every Python on the platform.
    tag = "py3-none-" + platform_tag([path.read_bytes() for path in Path(libraries).glob("*.so")])
    info = f"passml-{version}.dist-info"
    parts = sorted(path for path in [*(HERE / "passml").iterdir(), *Path(libraries).iterdir()] if path.is_file())
    files = {f"passml/{path.name}": path.read_bytes() for path in parts}
    files[f"{info}/METADATA"] = METADATA.format(version=version).encode()
    files[f"{info}/WHEEL"] = WHEEL.format(tag=tag).encode()
    files[f"{info}/RECORD"] = "".join([*(record(*file) for file in files.items()), f"{info}/RECORD,,\n"]).encode()
    with zipfile.ZipFile(Path(out) / f"passml-{version}-{tag}.whl", "w") as wheel:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)  # its fixed date makes equal files give equal wheels
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED, compresslevel=9)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
