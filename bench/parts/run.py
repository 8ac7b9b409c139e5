"""Runs the family of 3D parts from an empty cache, and compares with values.json.

python3 bench/parts/run.py [--tolerances 1e-2 3e-3] [--only REGEX] [--set KEY=VALUE] [--race]

--race also times NGSolve, as reference.py uses it.
"""

import argparse
import json
import math
import re
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from drawing import Part, family, problem, script

sys.path.append(str(Path(__file__).resolve().parents[1]))
from whole_runs import measure

SECONDS = 20


def run(part: Part, tolerance: float, settings: list[str]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "part.geo").write_text(script(part))
        Path(folder, "part.toml").write_text(problem(part))
        options = ["--rel-tol", tolerance, "--max-time", SECONDS, *(f"--set={s}" for s in settings)]
        return measure("run", Path(folder, "part.toml"), *options, MIMC_CACHE_DIR=f"{folder}/cache")


def rival_seconds(part: Part, value: float, tolerance: float) -> float:
    from reference import least_seconds  # only a race needs NGSolve

    return least_seconds(part, value, tolerance)


def summary(name: str, runs: list[dict[str, Any]]) -> str:
    done = [one for one in runs if one["status"] == "converged"]
    if not done:
        return f"| {name} | 0 of {len(runs)} |"
    true, reported = (
        math.sqrt(sum(one[key] ** 2 for one in done) / len(done)) for key in ("true", "reported")
    )
    seconds = [one["wall"] for one in done]
    return (
        f"| {name} | {len(done)} of {len(runs)} | {true:.2f} | {reported:.2f} "
        f"| {max(abs(one['true']) for one in done):.2f} | {median(seconds):.1f} | {max(seconds):.1f} "
        f"| {max(one['megabytes'] for one in done):.0f} | {median(one['ratio'] for one in done):.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tolerances", type=float, nargs="+", default=[1e-2, 3e-3])
    parser.add_argument("--only", default="")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--race", action="store_true")
    options = parser.parse_args()
    known = json.loads(Path(__file__).with_name("values.json").read_text())
    for tolerance in options.tolerances:
        kinds: dict[str, list[dict[str, Any]]] = {}
        for name, part in family().items():
            if not re.search(options.only, name):
                continue
            one = run(part, tolerance, options.set)
            found, value = one["quantities"]["q"], known[name]["value"]
            one["true"] = ((found["mean"] or math.nan) / value - 1) / tolerance
            one["reported"] = (found["rmse"] or math.inf) / abs(value) / tolerance
            one["ratio"] = one["wall"] / rival_seconds(part, value, tolerance) if options.race else math.nan
            kinds.setdefault(name.partition("-")[0], []).append(one)
            last = one["problem"]["meshes"][-1] if "problem" in one else {}
            print(
                f"{name}: {one['status']}, off by {one['true']:.2f} ± {one['reported']:.2f} tolerances,",
                f"{one['wall']:.1f} s, level {last.get('level')}, {last.get('unknowns', 'linear')}",
                file=sys.stderr,
            )
        print(f"\n| To {tolerance:g} | Converge | True error | Reported | Worst", end=" ")
        print("| Median s | Most s | MB | Over NGSolve |")
        print("|---" + "|--:" * 8 + "|")
        kinds["all"] = [one for runs in kinds.values() for one in runs]
        for kind, runs in kinds.items():
            print(summary(kind, runs))


if __name__ == "__main__":
    main()
