"""A scenario that the library holds."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Mapping
from typing import Any, Union

from ._native import Sizes, call, library, text


class Held:
    """Releases a handle of the library's along with itself."""

    def __init__(self) -> None:
        self._handle = ctypes.c_int64(0)

    def __del__(self, release: Any = library.passml_release) -> None:
        release(self._handle)


class Scenario(Held):
    """A scenario, read and checked once. Passing it saves reading a path or a dict anew in every call.

    Attributes:
        users, waveguides, antennas, subcarriers: K, N, L and the number of subcarriers.
        power_dbm, noise_dbm: the transmit power, and the noise at each user.
    """

    def __init__(self, source: str | os.PathLike[str] | Mapping[str, Any]) -> None:
        """Reads a JSON file, or a dict with the same keys. A dict's trace is relative to the current folder."""
        super().__init__()
        if isinstance(source, Mapping):
            call(library.passml_scenario_parse, _json(source), self._handle)
        else:
            call(library.passml_scenario_load, text(source, "scenario"), self._handle)
        self._describe()

    def __getstate__(self) -> bytes:
        """A handle means nothing in another process, and the files may have changed. So a copy holds their content."""
        return bytes(library.passml_scenario_save(self._handle))

    def __setstate__(self, saved: bytes) -> None:
        super().__init__()
        call(library.passml_scenario_restore, saved, self._handle)
        self._describe()

    def _keys(self) -> dict[str, Any]:
        """Its keys as a file has them, with the defaults filled in."""
        import json  # here, to keep the package's import short

        return dict(json.loads(self.__getstate__())["scenario"])

    def _describe(self) -> None:
        sizes = Sizes()
        call(library.passml_scenario_room, self._handle, sizes)
        self._coordinates: int = sizes.coordinates
        self._slots: int = sizes.slots
        self.users: int = sizes.users
        self.waveguides: int = sizes.waveguides
        self.antennas: int = sizes.antennas
        self.subcarriers: int = sizes.subcarriers
        self.power_dbm: float = sizes.power_dbm
        self.noise_dbm: float = sizes.noise_dbm


ScenarioLike = Union[Scenario, str, "os.PathLike[str]", Mapping[str, Any]]


def scenario_of(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else Scenario(scenario)


def _json(keys: Mapping[str, Any]) -> bytes:
    import json  # here, to keep the package's import short

    def plain(value: Any) -> Any:
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, Mapping):
            return dict(value)
        if hasattr(value, "tolist"):
            return value.tolist()
        raise TypeError(f"{value!r} cannot be written as JSON")

    try:
        return json.dumps(keys, default=plain, allow_nan=False).encode()
    except (TypeError, ValueError) as error:
        raise ValueError(f"scenario: {error}") from None
