"""Checks the GPU, then times it beside the CPU. Run by scripts/compare-gpu.

All that it finds, failures included, goes into one file.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

Found = dict[str, Any]
BACKENDS = ("cpu", "cuda", "auto")
SOLVERS = ("cuDSS", "cuSOLVER dense", "cuSPARSE CG")


class Scope(NamedTuple):
    meshes: dict[str, Sequence[int]]
    work: float  # of a batch, in multiply-adds
    runs: Sequence[tuple[str, float]]
    rounds: int


FULL = Scope(
    {"heat_exchanger": (0, 2, 4, 6, 8, 10), "bracket": (0, 3, 6, 9)},
    2e10,
    (("heat_exchanger", 1e-3), ("heat_exchanger", 3e-4), ("heat_exchanger", 1e-4), ("bracket", 3e-3)),
    3,
)
TINY = Scope({"heat_exchanger": (0, 2), "bracket": (0,)}, 1e6, (("darcy", 0.2),), 1)


def call(*command: object) -> Found:
    """The program's JSON and its wall time, or else its complaint."""
    start = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    try:
        return {**json.loads(done.stdout), "wall": time.perf_counter() - start}
    except json.JSONDecodeError:
        return {"error": f"exit status {done.returncode}: {done.stderr.strip()[-2000:]}"}


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.0f}" if value >= 100 else f"{value:.3g}"
        return "-" if value is None else str(value)

    lines = [list(map(cell, row)) for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print(f"\n{title}\n")
    for first, *rest in lines:
        print(first.ljust(widths[0]), *map(str.rjust, rest, widths[1:]), sep="  ", flush=True)


def print_meshes(meshes: dict[str, Found]) -> None:
    def race(times: Found) -> list[object]:
        return [times["samples"], 1e3 * times["cpu"], 1e3 * times["gpu"], times["cpu"] / times["gpu"]]

    def microseconds(times: Found, key: str) -> float | None:
        return 1e6 * float(times[key]) if key in times else None

    print_table(
        "By mesh level: milliseconds for a batch of the mesh difference; the CPU on all its threads",
        ["mesh", "nodes", *["samples", "CPU", "GPU", "CPU / GPU"] * 2],
        ([name, each["nodes"], *race(each["few"]), *race(each["many"])] for name, each in meshes.items()),
    )
    print_table(
        "By stage: microseconds per evaluation",
        ["mesh", *next(iter(meshes.values()))["stages"]["gpu"]],
        (
            [f"{name}, {place.upper()}", *(1e6 * seconds for seconds in stages.values())]
            for name, each in meshes.items()
            for place, stages in each["stages"].items()
        ),
    )
    print_table(
        "Beside NVIDIA's libraries: microseconds per solve (only ours includes assembly), and per product",
        ["mesh", "our solve", *SOLVERS, "our cell means", "cuSPARSE SpMM"],
        (
            [
                name,
                microseconds(each["stages"]["gpu"], "solve"),
                *(microseconds(each["solvers"].get(solver, {}), "seconds") for solver in SOLVERS),
                *(microseconds(each["cell_means"], maker) for maker in ("mimc", "cuSPARSE")),
            ]
            for name, each in meshes.items()
        ),
    )
    for name, each in meshes.items():
        for solver, outcome in each["solvers"].items():
            if "error" in outcome:
                print(f"{solver} failed on {name}: {outcome['error']}")


def whole_run(program: Path, example: str, tolerance: float, rounds: int) -> Found:
    """Each back end in turn, after one round that fills the cache."""
    file = Path(__file__).resolve().parents[1] / "examples" / f"{example}.toml"
    runs: dict[str, list[Found]] = {backend: [] for backend in BACKENDS}
    for _ in range(1 + rounds):
        for backend, done in runs.items():
            done.append(call(program, "run", file, "--rel-tol", tolerance, "--backend", backend, "--json"))
            if "error" in done[-1]:
                return done[-1]
    expected = runs["cpu"][0]["quantities"]
    found: Found = {
        backend: {key: done[-1][key] for key in ("status", "seconds", "quantities", "ran_on")}
        | {"wall": median(run["wall"] for run in done[1:])}
        for backend, done in runs.items()
    }
    # A difference in rounding can change a decision, so the back ends need only agree within their errors.
    found["passed"] = all(
        run["quantities"] == done[0]["quantities"]
        and all(
            abs(q["mean"] - expected[name]["mean"]) <= 4 * q["tolerance"]
            for name, q in run["quantities"].items()
        )
        for done in runs.values()
        for run in done
    )
    return found


def passes(name: str, found: Found) -> bool:
    print(
        f"{name}: {'ok' if found.get('passed') else 'FAILED. ' + found.get('error', 'See the file.')}",
        flush=True,
    )
    return bool(found.get("passed"))


def compare(build: Path, scope: Scope, report: Found) -> bool:
    """Fills `report`. Nothing is timed on a GPU that gives a wrong answer."""
    report["info"] = call(build / "mimc", "info", "--json")
    report["selftest"] = call(build / "mimc", "selftest", "--device", 0, "--json")
    if not passes("each stage against the reference", report["selftest"]):
        return False
    meshes = report["meshes"] = {}
    for example, levels in scope.meshes.items():
        for level in levels:
            name = f"{example} {level}"
            meshes[name] = call(build / "mimc_gpu_stages", example, level, scope.work)
            if not passes(name, meshes[name]):
                return False
    print(f"\nCPU: {meshes[name]['cpu']}\nGPU: {meshes[name]['gpu']}")
    print_meshes(meshes)
    print()
    runs = report["runs"] = {}
    for example, tolerance in scope.runs:
        name = f"{example} to {tolerance:g}"
        runs[name] = whole_run(build / "mimc", example, tolerance, scope.rounds)
        if not passes(name, runs[name]):
            return False
    print_table(
        "Whole runs: seconds from the start of the program to its end, with the cache filled",
        ["run", *BACKENDS, "cpu / cuda", "GPU's share in auto"],
        (
            [
                name,
                *(run[backend]["wall"] for backend in BACKENDS),
                run["cpu"]["wall"] / run["cuda"]["wall"],
                run["auto"]["ran_on"]["gpu"]["share"],
            ]
            for name, run in runs.items()
        ),
    )
    return True


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/compare-gpu", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("mimc-gpu.json"), help="the file to write")
    parser.add_argument("--tiny", action="store_true", help="only show that it works; the times mean little")
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    options = parser.parse_args()
    report: Found = {"format": 1, "passed": False}
    try:
        file = options.out.open("w")
    except OSError as error:
        parser.error(f"cannot write {options.out}: {error.strerror}. Name another file with --out.")
    with file:
        try:
            report["passed"] = compare(options.build, TINY if options.tiny else FULL, report)
        finally:
            json.dump(report, file, indent=1)
    print(f"\nSaved {options.out}. It names this machine's processor and GPU, and holds no problem of yours.")
    return 0 if report["passed"] else 1


if __name__ == "__main__":
    sys.exit(main())
