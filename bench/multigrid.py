"""The multigrid table of docs/performance.md, from build/mimc_multigrid.

python3 bench/multigrid.py [LEVEL...]
"""

import json
import math
import subprocess
import sys
from pathlib import Path

PROGRAM = Path(__file__).resolve().parents[1] / "build" / "mimc_multigrid"


def main() -> None:
    print(
        "\nMultigrid on the bracket: milliseconds per sample on one thread, and the others' times over that\n"
    )
    print("| Nodes | Iterations | Multigrid | Direct | hypre | hypre, set up once | Of bandwidth | GB |")
    print("|--:" * 8 + "|")
    rows = []
    for level in sys.argv[1:] or ["9", "10", "12", "13"]:
        row = json.loads(subprocess.check_output([PROGRAM, level]))
        rows.append(row)
        ours = row["multigrid"]
        direct = f"{row['direct'] / ours:.1f}x" if "direct" in row else "-"
        print(
            f"| {row['nodes']:,} | {row['iterations']} | {1e3 * ours:.0f} | {direct} "
            f"| {row['hypre']['seconds'] / ours:.1f}x | {row['frozen']['seconds'] / ours:.1f}x "
            f"| {row['traffic'] / row['bandwidth']:.0%} | {row['gigabytes']:.1f} |",
            flush=True,
        )
    print()
    for row in rows:
        print(
            f"{row['nodes']:,} nodes: error {row['error']:.1e}; {row['bandwidth'] / 1e9:.1f} GB/s; "
            f"hypre took {row['hypre']['iterations']} iterations with {row['hypre']['tuning']}"
        )
    if len(rows) > 1:
        small, large = min(rows[:-1], key=lambda row: abs(row["nodes"] - 1.2e5)), rows[-1]
        power = math.log(large["multigrid"] / small["multigrid"]) / math.log(large["nodes"] / small["nodes"])
        print(f"From {small['nodes']:,} to {large['nodes']:,} nodes, time grows as nodes^{power:.2f}")


if __name__ == "__main__":
    main()
