"""The heat exchanger's statistics beside its mean and beside plain Monte Carlo, for docs/performance.md.

python bench/against_plain.py     # with the package installed
"""

import itertools
import time
from typing import Any

import mimc
import numpy as np

REFERENCE_MEAN = 133.985
SEEDS = 24
PAIRED_SAMPLES = 256
STATISTICS: dict[str, dict[str, float]] = {
    "The 95% quantile to 0.3%": {"quantile": 0.95, "rel_tol": 3e-3},
    "The probability above 160 to 0.002": {"above": 160, "abs_tol": 2e-3},
}


def run(table: dict[str, float] | None, seed: int) -> mimc.Result:
    """The statistic, or with none the mean to 1e-3."""
    settings: dict[str, Any] = {f"statistic.risk.{key}": value for key, value in (table or {}).items()}
    return mimc.run(rel_tol=1e-2 if table else 1e-3, seed=seed, settings=settings)


def plain_samplers() -> list[tuple[float, float]]:
    """The bias of the mean and the seconds per sample, at each index that plain Monte Carlo might choose."""
    solver = mimc.Solver()
    finest = (8, 7, 9)
    normals = [
        np.random.default_rng(d).standard_normal((PAIRED_SAMPLES, n))
        for d, n in enumerate(solver.normals(finest))
    ]

    def mean_and_seconds(index: tuple[int, int, int]) -> tuple[float, float]:
        z = np.hstack([own[:, :n] for own, n in zip(normals, solver.normals(index), strict=True)])
        solver.evaluate(index, z[:8])
        start = time.perf_counter()
        return float(solver.evaluate(index, z).mean()), (time.perf_counter() - start) / PAIRED_SAMPLES

    # At second order or slower, the last halving leaves at least a third of what it removed.
    at_finest = mean_and_seconds(finest)[0]
    limit = at_finest + (at_finest - mean_and_seconds((6, 7, 9))[0]) / 3
    found = map(mean_and_seconds, itertools.product((6, 7, 8), (4,), (4, 5, 6)))
    return [(mean - limit, seconds) for mean, seconds in found]


def main() -> None:
    tables = [None, *STATISTICS.values()]
    for table in tables:
        run(table, 0)  # fills the cache
    rounds = [[run(table, seed) for table in tables] for seed in range(1, SEEDS + 1)]
    seconds = np.mean([[result.record["seconds"]["total"] for result in each] for each in rounds], axis=0)
    off = np.array([each[0]["hot_spot"].mean for each in rounds]) - REFERENCE_MEAN
    print(
        "| Run | True error | Seconds | Over the mean's | Plain Monte Carlo / ours |\n|---|--:|--:|--:|--:|"
    )
    print(f"| The mean to 1e-3 | {np.sqrt(np.mean(off**2)):.2g} | {seconds[0]:.2f} | | |")
    samplers = plain_samplers()
    for k, (name, table) in enumerate(STATISTICS.items(), start=1):
        tight = run({key: value / 3 if key.endswith("_tol") else value for key, value in table.items()}, 0)
        truth = tight.statistics["risk"].value
        error = np.sqrt(np.mean([(each[k].statistics["risk"].value - truth) ** 2 for each in rounds]))
        law = tight["hot_spot"].distribution
        assert law is not None
        density = np.interp(table.get("above", truth), law.values, law.density)
        chance = table.get("quantile", truth)
        # As an error of the probability, which a bias of the quantity changes by the density.
        allowed = error * (density if "quantile" in table else 1)
        plain = min(
            each * chance * (1 - chance) / (allowed**2 - (density * bias) ** 2)
            for bias, each in samplers
            if abs(density * bias) < allowed
        )
        ours = seconds[k]
        print(f"| {name} | {error:.2g} | {ours:.2f} | {ours / seconds[0]:.1f} | {plain / ours:.0f} |")


if __name__ == "__main__":
    main()
