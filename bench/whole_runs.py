"""Time and memory of whole runs of build/mimc, for docs/performance.md.

python3 bench/whole_runs.py [first] [fine] [scaling] [reading] [growth] [tight] [hard] [observed]
"""

import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import mean, median
from typing import Any

PROGRAM = Path(__file__).resolve().parents[1] / "build" / "mimc"
REFERENCE_MEAN = 133.985
ROUNDS = 9
ROUGH_FLOW_CELL = """
mesh.geometry = "darcy.geo"
region.rock.conductivity = 1
region.rock.field = { covariance = "exponential", norm = 1, variance = 3, correlation_length = 0.1 }
boundary.inlet.temperature = 1
boundary.outlet.temperature = 0
quantity.outflow.heat_flow = "outlet"
"""


def measure(*arguments: object, launcher: Sequence[str] = (), **environment: str) -> dict[str, Any]:
    """The program's JSON, with its wall time and its peak memory, which covers Gmsh's."""
    start = time.perf_counter()
    command = [*launcher, str(PROGRAM), *map(str, arguments), "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | environment
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return {**json.loads(output), "wall": time.perf_counter() - start, "megabytes": usage.ru_maxrss / 1024}


def medians(rounds: list[list[dict[str, Any]]], keys: Sequence[str]) -> list[dict[str, float]]:
    """For each run of a round, the median of `keys` over the rounds."""
    return [{key: median(run[key] for run in runs) for key in keys} for runs in zip(*rounds, strict=True)]


def first(folder: Path) -> None:
    """A run with an empty cache, beside Gmsh's own time and the same run with the cache filled."""
    timed_gmsh = folder / "timed-gmsh"
    timed_gmsh.write_text(f'#!/bin/bash\nTIMEFORMAT=%R\n{{ time gmsh "$@" 2>&1; }} 2>>{folder}/gmsh-times\n')
    timed_gmsh.chmod(0o755)
    cold, warm = (
        measure("run", MIMC_CACHE_DIR=str(folder / "cache"), MIMC_GMSH=str(timed_gmsh)) for _ in range(2)
    )
    gmsh = sum(map(float, (folder / "gmsh-times").read_text().split()))
    print(f"first run {cold['wall']:.2f} s, Gmsh {gmsh:.2f} s, cached run {warm['wall']:.2f} s")
    print(f"cached run: {warm['seconds']['sampling'] / warm['wall']:.0%} sampling")
    print(f"peak memory {cold['megabytes']:.0f} MB first, {warm['megabytes']:.0f} MB cached")
    remeshed = measure("run", "--set", "mesh.hierarchy=remeshed", MIMC_CACHE_DIR=str(folder / "other"))
    print(
        f"a first run on remeshed levels: {remeshed['wall']:.1f} s, "
        f"{remeshed['wall'] / cold['wall']:.1f} times as long"
    )
    print(f"peak memory at 5e-3: {measure('run', '--rel-tol', 5e-3)['megabytes']:.0f} MB")


def fine(folder: Path) -> None:
    """The flow cell to 1% on one mesh of 100,000 nodes, with an empty cache, and with no coarser levels."""
    subprocess.run([PROGRAM, "init", "darcy", folder], check=True, capture_output=True)
    script = folder / "darcy.geo"
    script.write_text(script.read_text().replace("h = 0.2", "h = 0.0034"))
    subprocess.run(["gmsh", "-2", script, "-o", folder / "fine.msh"], check=True, capture_output=True)
    for name, settings in (
        ("levels = 1", ["mesh.levels=1"]),
        ("with the mesh's bias", []),
        ("levels = 1, on that mesh alone", ["mesh.levels=1", "estimator.index_set=single"]),
    ):
        options = [word for setting in ["mesh.file=fine.msh", *settings] for word in ("--set", setting)]
        run = measure(
            "run", folder / "darcy.toml", "--rel-tol", 1e-2, *options, MIMC_CACHE_DIR=str(folder / name)
        )
        print(f"{name}: {run['wall']:.1f} s, {run['megabytes']:.0f} MB")


def scaling(_: Path) -> None:
    """Two threads, and two ranks, against one: medians of interleaved runs."""
    mpirun = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2"]
    setups: list[tuple[int, list[str]]] = [(1, []), (2, []), (1, mpirun)]
    rounds = [
        [measure("run", "--threads", n, launcher=launcher)["seconds"] for n, launcher in setups]
        for _ in range(ROUNDS)
    ]
    one, two, ranks = medians(rounds, ("total", "sampling", "setup"))
    for name, other in (("threads", two), ("ranks", ranks)):
        print(
            f"two {name}: sampling {one['sampling'] / other['sampling']:.2f}x, "
            f"all {one['total'] / other['total']:.2f}x"
        )
    print(f"set-up is {one['setup'] / one['total']:.1%} of {one['total']:.1f} s")

    def rate(index: str, samples: int, threads: int) -> float:
        run = measure("sample", "--index", index, "--samples", samples, "--threads", threads)
        return float(run["samples_per_second"])

    for index, samples in (("10,1,1", 8), ("10,0,0", 16), ("10,0,0", 8)):
        gain = median(rate(index, samples, 2) / rate(index, samples, 1) for _ in range(ROUNDS))
        print(f"two threads on {samples} samples of index {index}: {gain:.2f}x")


def reading(folder: Path) -> None:
    """`mimc check` on ASCII meshes of up to a million nodes, with an empty cache."""
    subprocess.run([PROGRAM, "init", "darcy", folder], check=True, capture_output=True)
    for side in (250, 500, 1000):
        script = folder / "grid.geo"
        script.write_text(
            f'Include "darcy.geo";\nTransfinite Curve{{1:4}} = {side};\nTransfinite Surface{{1}};\n'
        )
        subprocess.run(["gmsh", "-2", script, "-o", folder / "grid.msh"], check=True, capture_output=True)
        settings = ["--set", "mesh.file=grid.msh", "--set", "region.rock.field.variance=0"]
        run = measure(
            "check",
            folder / "darcy.toml",
            *settings,
            "--set",
            "region.rock.field.norm=1",
            MIMC_CACHE_DIR=str(folder / "empty"),
        )
        print(f"{side * side} nodes: {run['wall']:.2f} s, {run['megabytes']:.0f} MB")


def growth(_: Path) -> None:
    """From level 10 to level 14, on one thread, with the cache filled."""
    rounds = [
        [
            measure("sample", "--index", f"{level},0,0", "--samples", samples, "--threads", 1)
            for level, samples in ((10, 512), (14, 8))
        ]  # about equally long
        for _ in range(4)
    ][1:]  # the first fills the cache
    small, large = medians(rounds, ("nodes", "samples_per_second", "megabytes"))
    for run in (small, large):
        print(
            f"{run['nodes']} nodes: {1 / run['samples_per_second']:.3g} s a sample, {run['megabytes']:.0f} MB"
        )
    size = math.log(large["nodes"] / small["nodes"])
    print(f"time ~ nodes^{math.log(small['samples_per_second'] / large['samples_per_second']) / size:.2f}")
    print(f"memory ~ nodes^{math.log(large['megabytes'] / small['megabytes']) / size:.2f}")


def tight(_: Path) -> None:
    """The heat exchanger at tight tolerances, with the cache filled: means over seeds."""
    for tolerance, seeds in ((1e-3, 20), (3e-4, 8), (1e-4, 1)):
        runs = [measure("run", "--rel-tol", tolerance, "--seed", seed // 2) for seed in range(2 * seeds)][
            1::2
        ]
        found = [run["quantities"]["hot_spot"] for run in runs]
        off = math.sqrt(mean((each["mean"] - REFERENCE_MEAN) ** 2 for each in found))
        print(
            f"{tolerance:g}: {mean(each['mean'] for each in found):.4f} "
            f"+- {mean(each['rmse'] for each in found):.4f}, {off:.3f} from the reference; "
            f"{mean(run['wall'] for run in runs):.2f} s, "
            f"{max(run['megabytes'] for run in runs):.0f} MB at most, "
            f"{max(run['problem']['meshes'][-1]['nodes'] for run in runs)} nodes at most"
        )


def hard(folder: Path) -> None:
    """A rough flow cell to 1%, and the heat exchanger's mean field to 1%, from an empty cache."""
    subprocess.run([PROGRAM, "init", "darcy", folder], check=True, capture_output=True)
    (folder / "rough.toml").write_text(ROUGH_FLOW_CELL)
    for name, arguments in (
        ("flow cell", [folder / "rough.toml"]),
        ("mean field", ["--set", "quantity.mean.field=5"]),
    ):
        runs = [
            measure(
                "run", *arguments, "--rel-tol", 1e-2, "--seed", seed, MIMC_CACHE_DIR=f"{folder}/{name}{seed}"
            )
            for seed in range(5)
        ]
        print(
            f"{name}: {mean(run['wall'] for run in runs):.2f} s, "
            f"{max(run['megabytes'] for run in runs):.0f} MB"
        )


def observed(folder: Path) -> None:
    """The flow cell with 1,000 measured conductivities and with none, from an empty cache."""
    subprocess.run([PROGRAM, "init", "darcy", folder], check=True, capture_output=True)
    draw = random.Random(1)
    points = [(draw.random(), draw.random()) for _ in range(1000)]
    rows = [f"{x},{y},{math.exp(math.sin(9 * x) * math.cos(7 * y))},0.3\n" for x, y in points]
    (folder / "measured.csv").write_text("x,y,conductivity,error\n" + "".join(rows))
    for name, settings in (("none", ()), ("1000", ("--set", "region.rock.field.observations=measured.csv"))):
        problem = (folder / "darcy.toml", *settings)
        seconds = mean(
            measure(
                "run", *problem, "--rel-tol", 3e-3, "--seed", seed, MIMC_CACHE_DIR=f"{folder}/{name}-{seed}"
            )["wall"]
            for seed in range(8)
        )
        rate = measure("sample", *problem, "--index", "6,4", "--samples", 8192)["samples_per_second"]
        print(f"{name}: {seconds:.2f} s to 3e-3; {rate:.0f} samples a second at 6,4")


if __name__ == "__main__":
    for part in (first, fine, scaling, reading, growth, tight, hard, observed):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(f"== {part.__doc__}", flush=True)
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
