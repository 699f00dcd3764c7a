"""hall-radio's reflecting room in batched NumPy, by the method of images: a baseline for speed, and a second opinion.

All six surfaces are slabs of concrete. Antennas and users are polarised vertically.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from numpy_model import LIGHT_SPEED, ROOT, Complexes, Hall, Reals

import numpy as np

VACUUM_PERMITTIVITY = 8.8541878128e-12
THICKNESS = 0.1
BOUNCES = 2


@dataclass(frozen=True)
class ConcreteHall:
    """Heights are above the floor, in metres."""

    hall: Hall
    ceiling: float
    user_height: float
    pattern_exponent: float | None = None

    @staticmethod
    def shipped() -> "ConcreteHall":
        keys = json.loads((ROOT / "datasets" / "scenarios" / "hall-radio.json").read_text())
        return ConcreteHall(Hall.shipped("hall-radio"), keys["surfaces"]["height"], keys["users"]["height"])

    @property
    def permittivity(self) -> complex:
        """Of concrete, from ITU-R P.2040."""
        hertz = LIGHT_SPEED / self.hall.wavelength
        conductivity = 0.0462 * (hertz / 1e9) ** 0.7822
        return complex(5.24, -conductivity / (2 * np.pi * hertz * VACUUM_PERMITTIVITY))

    def slab(self, cosine: Reals, is_wall: bool) -> Complexes:
        """The reflection coefficient. A vertical field is TE to a wall, and TM to the floor and the ceiling."""
        inside = np.sqrt(cosine**2 + (self.permittivity - 1))
        outside = cosine if is_wall else cosine * self.permittivity
        interface = (outside - inside) / (outside + inside)
        echo = interface * np.exp(inside * (-4j * np.pi * THICKNESS / self.hall.wavelength))
        return np.asarray((interface - echo) / (1 - interface * echo))

    def channel(self, layout: Reals, users: Reals) -> Complexes:
        """H [drop, user, waveguide] for a layout [waveguide, antenna] and users [drop, user, (x, y)]."""
        hall = self.hall
        paths = np.zeros((*users.shape[:2], *layout.shape), np.complex128)
        for x, x_bounces in images(users[:, :, 0, None, None], hall.length, BOUNCES):
            for y, y_bounces in images(users[:, :, 1, None, None], hall.width, BOUNCES - x_bounces):
                for z, z_bounces in images(np.array(self.user_height), self.ceiling, BOUNCES - x_bounces - y_bounces):
                    legs = (x - layout, y - hall.guide_y[:, None], hall.height - z)
                    paths += self.path(legs, (x_bounces, y_bounces, z_bounces))
        guided = np.exp(-2j * np.pi * hall.effective_index * layout / hall.wavelength)
        return np.asarray((paths * guided).sum(axis=3) * hall.amplitude / np.sqrt(hall.antennas))

    def path(self, legs: tuple[Reals, Reals, Reals], bounces: tuple[int, int, int]) -> Complexes:
        """From each antenna to one image of each user, which lies this far along, across and down."""
        distance = np.sqrt(legs[0] ** 2 + (legs[1] ** 2 + legs[2] ** 2))
        per_distance = 1 / distance
        cycles = distance / self.hall.wavelength
        gain = np.exp(-2j * np.pi * (cycles - np.rint(cycles))) * per_distance  # exp is quicker on small angles
        for axis, count in enumerate(bounces):
            if count > 0:
                reflection = self.slab(np.abs(legs[axis]) * per_distance, is_wall=axis < 2)
                for _ in range(count):
                    gain *= reflection
        if self.pattern_exponent is not None:
            downwards = np.maximum(legs[2] / distance, 0)
            gain *= np.sqrt(2 * (self.pattern_exponent + 1) * downwards**self.pattern_exponent)
        return np.asarray(gain)


def images(coordinate: Reals, size: float, most_bounces: int) -> Iterator[tuple[Reals, int]]:
    """A coordinate between mirrors at 0 and at size, and then its images, each with its number of bounces."""
    yield coordinate, 0
    below, above = coordinate, coordinate
    for bounces in range(1, most_bounces + 1):
        below, above = -above, 2 * size - below
        yield below, bounces
        yield above, bounces
