"""Channels, beamformers and antenna layouts for pinching-antenna systems.

Lengths are in metres and rates in bit/s/Hz. A user receives h·w. A scenario is a path, a dict or a `Scenario`.
Arrays may have any numeric dtype and memory order, and one drop may leave out its first axis.
Bad input raises ValueError, and doubtful input gives a `PassMLWarning`.
"""

from typing import TYPE_CHECKING, Any

from ._control import Controller
from ._forecast import forecast
from ._link import Seen, compare
from ._native import PassMLWarning, engine
from ._precoding import precode, rates
from ._radio import Radio
from ._drops import batches, channel, drops, evaluate, place
from ._scenario import Scenario

if TYPE_CHECKING:
    from ._envs import AntennaEnv, LinkEnv
else:

    def __getattr__(name: str) -> Any:
        """The environments are imported on their first use, since Gymnasium takes long to import."""
        if name not in ("AntennaEnv", "LinkEnv"):
            raise AttributeError(f"module 'passml' has no attribute {name!r}")
        from . import _envs

        return getattr(_envs, name)


__all__ = [
    "AntennaEnv",
    "Controller",
    "LinkEnv",
    "PassMLWarning",
    "Radio",
    "Scenario",
    "Seen",
    "batches",
    "channel",
    "compare",
    "drops",
    "engine",
    "evaluate",
    "forecast",
    "place",
    "precode",
    "rates",
]
