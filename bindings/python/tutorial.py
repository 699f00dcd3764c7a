"""From a room to a comparison of your own precoder with PassML's, drawn in rates.png. It needs Matplotlib."""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import passml

scenario = {"area": {"length": 20, "width": 10}, "waveguides": {"count": 4, "antennas": 8}, "users": {"count": 4}}

users = passml.drops(scenario, 1000)  # [drop, user, xy]
layouts = passml.place(scenario, users, "aimed")  # [drop, waveguide, antenna]
h = passml.channel(scenario, users, layouts)  # [drop, user, waveguide]


def mine(power_dbm: float) -> NDArray[np.complex128]:
    """Your precoder: each waveguide sends to the user who hears it best, with an equal share of the power."""
    is_best = abs(h) == abs(h).max(axis=1, keepdims=True)
    amplitude = np.sqrt(10 ** ((power_dbm - 30) / 10) / h.shape[2])
    return np.swapaxes(amplitude * is_best * h.conj() / abs(h), 1, 2)  # [drop, waveguide, user], in √watt


def kdl(power_dbm: float) -> NDArray[np.complex128]:
    return passml.precode(h, power_dbm, method="kdl")


powers = range(-10, 31, 10)
for precoder in mine, kdl:
    sum_rates = [passml.rates(h, precoder(power)).sum(axis=1).mean() for power in powers]
    plt.plot(powers, sum_rates, "-o", label=precoder.__name__)
    for power, sum_rate in zip(powers, sum_rates):
        print(f"{precoder.__name__} {power} dBm: {sum_rate:.12f} bit/s/Hz")

plt.xlabel("transmit power (dBm)")
plt.ylabel("mean sum rate (bit/s/Hz)")
plt.legend()
plt.savefig("rates.png")
