"""Cost-weighted evaluations of one model function, by mimc and by mlqmcpy, at the same true error.

pip install . mlqmcpy && python bench/against_mlqmcpy.py [SEEDS]

mlqmcpy takes its number of levels from the caller, and controls only the standard error. So it runs over a
grid of both, and is credited with the cheapest pair that reaches mimc's true error: a choice that needs the
answer.
"""

import math
import runpy
import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import mimc
import numpy as np
from mlqmcpy import GreedyMLQMCIterator
from numpy.typing import NDArray
from scipy.stats import norm, qmc

Array = NDArray[np.float64]
OPTION = runpy.run_path(str(Path(__file__).resolve().parents[1] / "examples" / "python" / "asian_option.py"))
SPOT, STRIKE, RATE, VOLATILITY = (OPTION[name] for name in ("SPOT", "STRIKE", "RATE", "VOLATILITY"))


def elliptic(level: int, z: Array) -> Array:
    """u(1/2) of -(a u')' = 1 with zero ends, by finite differences on 4 2^level cells, as in mlqmcpy."""
    cells = 4 << level
    x = (np.arange(cells) + 0.5) / cells
    k = np.arange(1, z.shape[1] + 1)[:, None]
    inner = np.exp(z @ (np.sin(np.pi * k * np.arange(1, cells) / cells) / k))
    at_nodes = np.pad(inner, ((0, 0), (1, 1)), mode="edge")
    resistance = 2 / (at_nodes[:, :-1] + at_nodes[:, 1:]) / cells
    first_flux = (resistance @ x / resistance.sum(axis=1))[:, None]
    values: Array = (resistance * (first_flux - x))[:, : cells // 2].sum(axis=1)
    return values


def elliptic_limit() -> float:
    """Four million Sobol points on a coarse level, and fewer on the extrapolated rest."""
    points = qmc.Sobol(8, seed=0)
    coarse = np.mean([elliptic(2, norm.ppf(points.random(2**16))).mean() for _ in range(64)])
    z = norm.ppf(qmc.Sobol(8, seed=1).random(2**17))
    return float(coarse + np.mean((4 * elliptic(6, z) - elliptic(5, z)) / 3 - elliptic(2, z)))


def euler_call(level: int, z: Array) -> Array:
    """A European call in 2^level Euler steps, along a Brownian bridge."""
    rises = np.diff(OPTION["brownian_bridge"](z), axis=1)
    price = SPOT * np.prod(1 + RATE / 2**level + VOLATILITY * rises, axis=1)
    values: Array = math.exp(-RATE) * np.maximum(price - STRIKE, 0)
    return values


def black_scholes() -> float:
    d = (math.log(SPOT / STRIKE) + RATE) / VOLATILITY + VOLATILITY / 2
    return float(SPOT * norm.cdf(d) - STRIKE * math.exp(-RATE) * norm.cdf(d - VOLATILITY))


@dataclass
class Race:
    name: str
    model: Callable[[int, Array], Array]
    normals: Callable[[int], int]
    truth: float
    tolerances: tuple[float, ...]
    cost: int = 0  # so far; an evaluation costs 2^level

    def evaluate(self, level: int, z: Array) -> Array:
        self.cost += len(z) << level
        return self.model(level, z[:, : self.normals(level)])

    def by_mimc(self, tolerance: float, seed: int) -> float:
        result = mimc.estimate(
            lambda index, z: self.evaluate(index[0], z),
            normals=lambda _, level: self.normals(level),
            abs_tol=tolerance,
            seed=seed,
        )
        return float(result["value"].mean)

    def by_mlqmcpy(self, levels: int, tolerance: float, seed: int) -> float:
        iterator = GreedyMLQMCIterator(
            [self.normals(level) for level in range(levels)],
            cost_per_level=[1] + [3 << level for level in range(levels - 1)],
            error_tolerance=tolerance,
            seed=seed,
        )
        for batches in iterator:
            z = {level: norm.ppf(points) for level, points in batches.items()}
            iterator.update(
                {k: self.evaluate(k, z[k]) - (self.evaluate(k - 1, z[k]) if k > 0 else 0) for k in z}
            )
        return float(iterator.mean)

    def measure(self, run: Callable[..., float], *arguments: float) -> tuple[float, float]:
        """The true root mean square error over the seeds, and the mean cost."""
        self.cost = 0
        squares = [(run(*arguments, seed) - self.truth) ** 2 for seed in range(SEEDS)]
        return math.sqrt(np.mean(squares)), self.cost / SEEDS

    def least_cost_of_mlqmcpy(self, error: float) -> tuple[float, int]:
        """With its levels. Costs are interpolated in the logarithm of the true error."""
        best = (math.inf, 0)
        z = norm.ppf(qmc.Sobol(self.normals(9), seed=0).random(2**13))
        finest = self.model(9, z)
        biases = [abs(np.mean(finest - self.model(k, z[:, : self.normals(k)]))) for k in range(9)]
        for levels in [k + 1 for k, bias in enumerate(biases) if bias < 0.9 * error][:2]:
            runs = [self.measure(self.by_mlqmcpy, levels, error)]
            while runs[-1][0] > error and runs[-1][1] < best[0] and len(runs) < 4:
                runs.append(self.measure(self.by_mlqmcpy, levels, error / 1.5 ** len(runs)))
            if runs[0][0] <= error:
                runs.insert(0, self.measure(self.by_mlqmcpy, levels, 1.5 * error))
                best = min(best, (runs[0 if runs[0][0] <= error else 1][1], levels))
            for (loose, cheap), (tight, dear) in pairwise(runs):
                if tight <= error < loose:
                    part = math.log(loose / error) / math.log(loose / tight)
                    best = min(best, (cheap * (dear / cheap) ** part, levels))
        return best


SEEDS = int(sys.argv[1]) if len(sys.argv) > 1 else 50

if __name__ == "__main__":
    print("| Model | Tolerance | True error | mimc | mlqmcpy | its levels | mlqmcpy / mimc |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for race in (
        Race("elliptic", elliptic, lambda _: 8, elliptic_limit(), (3e-3, 1e-3, 3e-4)),
        Race("Euler call", euler_call, lambda level: 2**level, black_scholes(), (5e-2, 2e-2, 1e-2)),
    ):
        for tolerance in race.tolerances:
            error, ours = race.measure(race.by_mimc, tolerance)
            theirs, levels = race.least_cost_of_mlqmcpy(error)
            print(
                f"| {race.name} | {tolerance:g} | {error:.2g} | {ours:,.0f} | {theirs:,.0f} | {levels} "
                f"| {theirs / ours:.2f} |",
                flush=True,
            )
