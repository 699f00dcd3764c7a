"""Packs the package and the built libraries as a wheel, with the standard library alone.

    make_wheel.py VERSION LIBRARIES OUT
"""

import base64
import hashlib
import sys
import sysconfig
import zipfile
from pathlib import Path

HERE = Path(__file__).parent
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


def main(version: str, libraries: str, out: str) -> None:
    # The package calls C through ctypes, so one wheel serves every Python on the platform.
    tag = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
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
