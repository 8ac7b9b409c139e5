"""A model that is no PDE: a geometric Asian call under geometric Brownian motion, whose price is known."""

import math
from statistics import NormalDist

import mimc
import numpy as np
from numpy.typing import NDArray

SPOT, STRIKE, RATE, VOLATILITY = 100.0, 100.0, 0.05, 0.2  # it expires at time 1


def brownian_bridge(z: NDArray[np.float64]) -> NDArray[np.float64]:
    """Paths from time 0 to 1. Each doubling of the normals adds midpoints, so levels share their path."""
    path = np.column_stack([np.zeros(len(z)), z[:, 0]])
    while (steps := path.shape[1] - 1) < z.shape[1]:
        finer = np.empty((len(z), 2 * steps + 1))
        finer[:, ::2] = path
        finer[:, 1::2] = (path[:, :-1] + path[:, 1:] + z[:, steps : 2 * steps] / math.sqrt(steps)) / 2
        path = finer
    return path


def payoff(index: tuple[int, ...], z: NDArray[np.float64]) -> NDArray[np.float64]:
    """Level l averages the price at 2^(l + 1) times."""
    times = np.arange(1, z.shape[1] + 1) / z.shape[1]
    log_returns = (RATE - VOLATILITY**2 / 2) * times + VOLATILITY * brownian_bridge(z)[:, 1:]
    values: NDArray[np.float64] = np.maximum(SPOT * np.exp(log_returns.mean(axis=1)) - STRIKE, 0)
    return math.exp(-RATE) * values


def exact_price() -> float:
    """With continuous averaging, the log of the average is normal."""
    mean, spread = (RATE - VOLATILITY**2 / 2) / 2, VOLATILITY / math.sqrt(3)
    d = (math.log(SPOT / STRIKE) + mean) / spread
    cdf = NormalDist().cdf
    return math.exp(-RATE) * (SPOT * math.exp(mean + spread**2 / 2) * cdf(d + spread) - STRIKE * cdf(d))


def price(tolerance: float, seed: int = 0) -> mimc.Result:
    return mimc.estimate(
        payoff,
        normals=lambda direction, level: 2 ** (level + 1),
        quantities=["price"],
        abs_tol=tolerance,
        seed=seed,
    )


if __name__ == "__main__":
    print(price(0.005))
    print(f"exact: {exact_price():.6g}")
