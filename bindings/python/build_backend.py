"""What pip calls to build the wheel from a checkout (PEP 517). It needs nothing from PyPI."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "scripts" / "build-bindings.sh"


class UnsupportedOperation(Exception):
    """PEP 517's name for a hook that this backend does not have."""


def build_wheel(
    wheel_directory: str, config_settings: dict[str, str] | None = None, metadata_directory: str | None = None
) -> str:
    """With the setting quick=true, it has only the engine that every supported processor runs."""
    if os.name == "nt" or shutil.which("bash") is None:
        sys.exit("passml: building needs bash, on Linux or macOS; on Windows, use WSL")
    quick = ["--quick"] if (config_settings or {}).get("quick") == "true" else []
    with tempfile.TemporaryDirectory() as out:
        command = ["bash", str(SCRIPT), "--wheel", *quick, out]
        if subprocess.run(command, env={**os.environ, "PYTHON": sys.executable}).returncode != 0:
            sys.exit("passml: the wheel could not be built, for the reason above")
        (wheel,) = Path(out).glob("passml-*.whl")
        shutil.copy(wheel, wheel_directory)
        return wheel.name


def build_sdist(sdist_directory: str, config_settings: dict[str, str] | None = None) -> str:
    raise UnsupportedOperation("passml has no source archive; build its wheel from a checkout")
