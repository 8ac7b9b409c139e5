"""The cluster table of docs/performance.md: a simulation, and its check against two real ranks.

python3 bench/cluster.py [NAME...]
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
TWO_RANKS = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2", ROOT / "build" / "mimc"]
CUBE = """\
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Mesh.CharacteristicLengthMax = 0.25;
Physical Volume("rock") = {1};
Physical Surface("inlet") = {1};
Physical Surface("outlet") = {2};
"""
AQUIFER = """\
mesh.geometry = "cube.geo"
region.rock.conductivity = 1
region.rock.field = { covariance = "matern", smoothness = 1.5, variance = 4, correlation_length = 0.4 }
boundary.inlet.temperature = 1
boundary.outlet.temperature = 0
quantity.flow.heat_flow = "outlet"
"""
BRACKET = (
    (ROOT / "examples" / "bracket.toml")
    .read_text()
    .replace('"bracket.geo"', f'"{ROOT}/examples/bracket.geo"')
)
PROBLEMS = {
    "bracket": BRACKET.replace("rel_tol = 2e-2", "rel_tol = 1e-3"),
    "aquifer": AQUIFER + "estimator.rel_tol = 3e-3\n",
}


def from_an_empty_cache(command: list[Any]) -> Any:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"MIMC_CACHE_DIR": cache}
        return json.loads(subprocess.check_output(command, env=environment, stderr=subprocess.DEVNULL))


def main() -> None:
    print("| Run | One rank, s | Two real ranks, s | Two simulated, s | Efficiency on 4 | 16 | 64 |")
    print("|---" + "|--:" * 6 + "|")
    for name in sys.argv[1:] or PROBLEMS:
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "cube.geo").write_text(CUBE)
            problem = Path(folder) / "problem.toml"
            problem.write_text(PROBLEMS[name])
            replay = from_an_empty_cache([ROOT / "build" / "mimc_cluster", problem])
            real = from_an_empty_cache(
                [*TWO_RANKS, "run", problem, "--threads", "1", "--backend", "cpu", "--json"]
            )
        seconds = {int(ranks): sum(parts.values()) for ranks, parts in replay.items()}
        efficiencies = " | ".join(f"{seconds[1] / seconds[ranks] / ranks:.0%}" for ranks in (4, 16, 64))
        times = " | ".join(f"{time:.1f}" for time in (seconds[1], real["seconds"]["total"], seconds[2]))
        print(f"| {name} | {times} | {efficiencies} |", flush=True)
        print(f"{name}: {replay}", file=sys.stderr)


if __name__ == "__main__":
    main()
