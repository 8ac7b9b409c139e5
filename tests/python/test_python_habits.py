"""The package with what Python users bring: NumPy, pandas, meshio, pools and notebooks."""

import multiprocessing
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import meshio
import mimc
import numpy as np
import pandas
import pytest
from conftest import ROOT, bits
from jupyter_client.manager import run_kernel


def lognormal(index, z):
    return np.exp(z[:, 0] / 2) - 2.0 ** -index[0]


def hot_spot(seed):
    return mimc.run(rel_tol=2e-2, seed=seed, threads=2)["hot_spot"].mean


def test_a_forked_pool_runs_after_its_parent_has():
    expected = [hot_spot(1), hot_spot(2)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(hot_spot, [1, 2]).get(timeout=50) == expected


def test_a_result_goes_into_pandas():
    result = mimc.estimate(
        lognormal, normals=1, abs_tol=1e-2, statistics={"high": {"above": 1, "abs_tol": 0.02}}
    )
    table = result.to_dataframe()
    assert table.loc["value", "value"] == result["value"].mean
    assert table.loc["high", "value"] == pytest.approx(0.5, abs=0.06)
    terms = pandas.DataFrame(result.indices)
    assert list(terms["index"]) == [tuple(index) for index in result.indices["index"]]


def test_a_result_of_the_first_release_loads():
    [file] = (ROOT / "tests/data/format1").glob("wall/**/result.json")
    result = mimc.load(file)
    assert (
        {name: q.mean for name, q in result.items() if q.points is None}
        == {name: q["mean"] for name, q in result.record["quantities"].items() if "mean" in q}
        != {}
    )


@pytest.mark.parametrize(
    "given",
    [{"levels": np.int64(12)}, {"levels": np.array([12])}, {"normals": [1]}, {"normals": np.uint8(1)}],
)
def test_counts_may_be_numpy_s_or_lists(given):
    plain = {"normals": 1, "levels": 12, "abs_tol": 1e-2}
    assert bits(mimc.estimate(lognormal, **plain | given).record) == bits(
        mimc.estimate(lognormal, **plain).record
    )


@pytest.mark.parametrize("normals", [2**31, -1, 1.5, [1, 1]])
def test_impossible_counts_are_named(normals):
    with pytest.raises(mimc.InputError, match="^normals: "):
        mimc.estimate(lognormal, normals=normals, abs_tol=1e-2)


def test_a_mask_is_not_lost():
    with pytest.raises(mimc.InputError, match="masked"):
        mimc.estimate(lambda _, z: np.ma.masked_less(z[:, 0], 0), normals=1, abs_tol=1e-2)


def layers():
    """The unit square as 4 x 4 quadrilaterals, in columns of conductivity 1, 2, 4 and 8."""
    points = np.array([(x, y) for x in np.linspace(0, 1, 5) for y in np.linspace(0, 1, 5)])
    cells = np.array([[n, n + 5, n + 6, n + 1] for n in range(20) if n % 5 < 4])
    return points, cells, np.repeat([1.0, 2.0, 4.0, 8.0], 4)


def across(mesh, conductivity):
    return {
        "mesh": mesh,
        "region": {"all": {"where": "x < 2", "conductivity": conductivity}},
        "boundary": {
            "hot": {"where": "x < 1e-9", "temperature": 1},
            "cold": {"where": "x > 1 - 1e-9", "temperature": 0},
        },
        "quantity": {"flow": {"heat_flow": "cold"}},
    }


@pytest.mark.parametrize("form", ["arrays", "meshio", "cell data"])
def test_meshes_and_conductivities_from_arrays(form):
    points, cells, conductivity = layers()
    mesh = meshio.Mesh(points, [("quad", cells)], cell_data={"k": [conductivity]})
    problem = across(
        {"points": points, "cells": cells} if form == "arrays" else mesh,
        {"cell_data": "k"} if form == "cell data" else conductivity,
    )
    assert mimc.run(problem)["flow"].mean == pytest.approx(1 / np.mean(1 / conductivity))


def test_errors_in_a_dict_name_the_key():
    points, cells, conductivity = layers()
    with pytest.raises(mimc.InputError, match=r"^region\.all\.conductivity: .*16 cells"):
        mimc.run(across({"points": points, "cells": cells}, conductivity[:9]))
    with pytest.raises(mimc.InputError, match=r"^region\.all\.conductivity"):
        mimc.run(across({"points": points, "cells": cells}, -1))


def test_a_solver_survives_pickling():
    solver = mimc.Solver()
    normals = np.random.default_rng(1).standard_normal((3, sum(solver.normals((1, 1, 1)))))
    again = pickle.loads(pickle.dumps(solver))
    assert np.array_equal(again.evaluate((1, 1, 1), normals), solver.evaluate((1, 1, 1), normals))


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_keeps_the_bits(pool):
    with pool(2) as executor:
        shared = mimc.estimate(lognormal, normals=1, abs_tol=2e-2, executor=executor)
    assert bits(shared.record) == bits(mimc.estimate(lognormal, normals=1, abs_tol=2e-2).record)


def test_an_executor_has_several_calls_under_way():
    together = threading.Barrier(2, timeout=20)
    met = threading.Event()

    def model(index, z):
        if not met.is_set():
            together.wait()
            met.set()
        return lognormal(index, z)

    with ThreadPoolExecutor(2) as executor:
        mimc.estimate(model, normals=1, abs_tol=5e-2, executor=executor)
    assert met.is_set()


def test_progress_shows_one_line(capsys):
    mimc.run(rel_tol=1e-2, progress=True)
    shown = capsys.readouterr().err
    assert "hot_spot = 1" in shown
    assert shown.count("\n") == 1


def test_a_notebook_shows_progress_and_each_plot_once(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    with run_kernel() as kernel:

        def shown_by(cell):
            messages = []
            reply = kernel.execute_interactive(cell, output_hook=messages.append, timeout=120)
            assert reply["content"]["status"] == "ok"
            return [message["content"] for message in messages]

        progress = shown_by("import mimc; result = mimc.run(rel_tol=1e-2, progress=True)")
        assert any("hot_spot = 1" in content.get("text", "") for content in progress)
        for cell in ("result.plot()", "figure = result.plot()", "result.plot(); result"):
            assert sum("image/png" in content.get("data", {}) for content in shown_by(cell)) == 1
