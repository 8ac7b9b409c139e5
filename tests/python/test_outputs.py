"""The files under --out."""

import csv
import json
import re
import shutil
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest
from conftest import bits, mimc, result_of

HOSTILE = "=1+1</script><img src=x onerror=alert(1)>"


def rendered(page):
    browser = shutil.which("chromium") or pytest.skip("no Chromium")
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-background-networking",
        "--user-data-dir=profile",
        "--dump-dom",
    ]
    dom = subprocess.run(
        [browser, *flags, Path(page).resolve().as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    assert 'data-drawn="true"' in dom
    body = re.sub(r"<script>.*?</script>", "", dom, flags=re.DOTALL)
    assert not re.search(r"NaN|undefined|could not be drawn", re.sub(r'href="[^"]*"', "", body))
    return body


def test_the_report_draws_observations_laws_and_effects():
    mimc("init", "aquifer")
    statistics = [
        "--set",
        "statistic.dry={of='farm',below=21.3}",
        "--set",
        "statistic.soil={of='farm',main_effect='sand',abs_tol=0.05}",
    ]
    mimc("run", "aquifer.toml", "--rel-tol", 0.03, *statistics, "--out", "out")
    body = rendered("out/report.html")
    for figure in ("conditional-mean-0", "conditional-std-0", "cdf-farm", "density-farm", "effects-farm"):
        assert f'id="{figure}"' in body
    assert "with the 10 observations" in body


@pytest.mark.parametrize(("example", "cell_type"), [("darcy", "triangle"), ("bracket", "tetra")])
def test_meshio_reads_the_field(example, cell_type):
    mimc("init", example)
    result = result_of(
        "run", f"{example}.toml", "--rel-tol", "0.05", "--set", 'quantity."a/b".field=1', "--out", "out"
    )
    field, mesh = result["quantities"]["a/b"], meshio.read("out/a_b.vtu")
    assert len(mesh.cells_dict[cell_type]) == result["problem"]["meshes"][1]["cells"]
    assert np.array_equal(mesh.point_data["mean"], field["mean"]) and np.array_equal(
        mesh.point_data["std"], field["std"]
    )
    hot_end = mesh.points[:, 0] < mesh.points[:, 0].min() + 1e-9
    assert mesh.point_data["mean"][hot_end] == pytest.approx(1 if example == "darcy" else 100)
    assert 'id="mean-temperature"' in rendered("out/report.html")


def test_the_result_is_enough_to_repeat_the_run():
    mimc("init", "wall")
    first = result_of("run", "wall.toml", "--seed", 5, "--set", "boundary.inside.flux=9")
    Path("again.toml").write_text(first["problem"]["text"])
    settings = [word for setting in first["problem"]["settings"] for word in ("--set", setting)]
    assert bits(result_of("run", "again.toml", *settings)) == bits(first)
    assert first["version"] and first["hardware"]["processor"]


def test_the_report_has_every_figure_and_a_working_slider():
    mimc("run", "--rel-tol", "3e-3", "--out", "out")
    page = Path("out/report.html").read_text()
    assert not re.search(r"""(src|href)=["']?http""", page)
    body = rendered("out/report.html")
    assert body.index("hot_spot = 13") < body.index("Error budget") < body.index("<figure")
    for name in (
        "index-set",
        "mean-temperature",
        "std-temperature",
        "histogram-0",
        "mesh-0",
        "field-2",
        "eigenvalues",
        "mean-rates",
        "variance-rates",
        "cost-rates",
        "samples",
        "error",
        "time",
    ):
        assert f'id="{name}"' in body
    assert body.count(" samples</title>") == len(json.loads(Path("out/result.json").read_text())["indices"])

    slide = 'const s = document.querySelector("input"); s.value = 0;'
    slide += 's.dispatchEvent(new Event("input"));</script>'
    Path("moved.html").write_text(page.replace("</script>", slide))
    start = rendered("moved.html")
    assert start.count(" samples</title>") == 10 and start.count(": highest profit") == 1


def test_names_stay_text():
    mimc("init", "wall")
    Path("wall.toml").write_text(
        Path("wall.toml").read_text().replace("quantity.inside_temperature", f'quantity."{HOSTILE}"')
    )
    result = result_of("run", "wall.toml", "--out", "out")
    with open("out/indices.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["mean"]) for row in rows] == [term["mean"] for term in result["indices"]]
    assert rows[0]["quantity"] == "'" + HOSTILE
    body = rendered("out/report.html")
    assert "<img" not in body and "&lt;img src=x" in body


def test_a_run_with_no_randomness_has_a_report():
    mimc("init", "wall")
    Path("wall.toml").write_text(re.sub(r"(?m)^field.*", "", Path("wall.toml").read_text()))
    mimc("run", "wall.toml", "--out", "out")
    assert "inside_temperature = 17.32" in rendered("out/report.html")


@pytest.mark.parametrize(("example", "condition"), [("heat_exchanger", "flux"), ("chip", "convection")])
def test_check_draws_the_set_up(example, condition):
    mimc("init", example)
    mimc("check", f"{example}.toml", "--out", "look")
    page = rendered("look/check.html")
    assert condition in page
    assert page.count("<figure") >= 2
