"""Draws the images of docs/images again. It needs build/mimc, Chromium and matplotlib.

build/venv/bin/python scripts/figures.py [mimc_bench.json]
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"


def from_the_report() -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [
                ROOT / "build" / "mimc",
                "run",
                "--set",
                "quantity.temperature.field=5",
                "--rel-tol",
                "5e-3",
                "--out",
                f"{folder}/field",
            ],
            check=True,
        )
        subprocess.run([ROOT / "build" / "mimc", "run", "--out", f"{folder}/point"], check=True)
        for run, name in (("field", "mean-temperature"), ("point", "index-set")):
            image = IMAGES / f"{name}.png"
            flags = [
                "--headless",
                "--no-sandbox",
                "--disable-background-networking",
                "--force-device-scale-factor=2",
                "--window-size=800,700",
            ]
            page = f"file://{folder}/{run}/report.html#only={name}"
            subprocess.run(
                ["chromium", *flags, f"--user-data-dir={folder}/profile", f"--screenshot={image}", page],
                check=True,
                capture_output=True,
            )
            pixels = plt.imread(image)
            rows, columns = np.nonzero((pixels < 1).any(axis=2))
            plt.imsave(image, pixels[: rows.max() + 10, : columns.max() + 10])


def speed(file: str) -> None:
    runs = [
        run
        for run in json.loads(Path(file).read_text())["benchmarks"]
        if run["name"].startswith("mesh/heat_exchanger/")
    ]
    figure, panel = plt.subplots(figsize=(6.4, 3.8), layout="constrained")
    for name, label in (("cpu_all_threads", "cpu, all threads"), ("cpu", "cpu"), ("reference", "reference")):
        panel.loglog([run["nodes"] for run in runs], [1 / run[name] for run in runs], "o-", label=label)
    panel.set(xlabel="nodes of the finer mesh", ylabel="samples of the mesh difference per second")
    panel.grid(alpha=0.3)
    panel.legend()
    figure.savefig(IMAGES / "speed.png", dpi=130)


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    from_the_report()
    if len(sys.argv) > 1:
        speed(sys.argv[1])
