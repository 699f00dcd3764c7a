"""Channels, beamformers and antenna layouts for pinching-antenna systems.

Lengths are in metres and rates in bit/s/Hz. A user receives h·w. A scenario is a path, a dict or a `Scenario`.
Arrays may have any numeric dtype and memory order, and one drop may leave out its first axis.
Bad input raises ValueError, and doubtful input gives a `PassMLWarning`.
"""

from ._control import Controller
from ._forecast import forecast
from ._native import PassMLWarning, engine
from ._precoding import precode, rates
from ._radio import Radio
from ._drops import batches, channel, drops, evaluate, place
from ._scenario import Scenario

__all__ = [
    "Controller",
    "PassMLWarning",
    "Radio",
    "Scenario",
    "batches",
    "channel",
    "drops",
    "engine",
    "evaluate",
    "forecast",
    "place",
    "precode",
    "rates",
]
