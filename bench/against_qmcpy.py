"""The Asian option of examples/python, by mimc and by QMCPy's multilevel methods.

pip install . qmcpy && python bench/against_qmcpy.py
"""

import math
import runpy
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import qmcpy

OPTION = runpy.run_path(str(Path(__file__).resolve().parents[1] / "examples" / "python" / "asian_option.py"))
TOLERANCE = 0.01
SEEDS = 5


def by_qmcpy(method: Any, points: Any) -> float:
    option = qmcpy.FinancialOption(
        points,
        option="ASIAN",
        asian_mean="GEOMETRIC",
        asian_mean_quadrature_rule="RIGHT",
        volatility=OPTION["VOLATILITY"],
        start_price=OPTION["SPOT"],
        strike_price=OPTION["STRIKE"],
        interest_rate=OPTION["RATE"],
    )
    return float(method(option, rmse_tol=TOLERANCE, levels_max=15).integrate()[0])


METHODS: dict[str, Callable[[int], float]] = {
    "mimc": lambda seed: OPTION["price"](TOLERANCE, seed)["price"].mean,
    "QMCPy CubMLMC": lambda seed: by_qmcpy(qmcpy.CubMLMC, qmcpy.IIDStdUniform(seed=seed)),
    "QMCPy CubMLQMC": lambda seed: by_qmcpy(qmcpy.CubMLQMC, qmcpy.DigitalNetB2(seed=seed, replications=32)),
}

if __name__ == "__main__":
    exact = OPTION["exact_price"]()
    print(f"QMCPy {qmcpy.__version__}, tolerance {TOLERANCE}, {SEEDS} seeds, exact price {exact:.4f}\n")
    print("| Method | Mean price | True RMSE | Seconds a run |\n|---|--:|--:|--:|")
    for name, price in METHODS.items():
        start = time.perf_counter()
        prices = [price(seed) for seed in range(SEEDS)]
        seconds = (time.perf_counter() - start) / SEEDS
        error = math.sqrt(sum((found - exact) ** 2 for found in prices) / SEEDS)
        print(f"| {name} | {sum(prices) / SEEDS:.4f} | {error:.4f} | {seconds:.2g} |", flush=True)
