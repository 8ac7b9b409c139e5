"""The Python package, as scripts/check-packages installed it."""

import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import mimc
import mimc.umbridge
import numpy as np
import pytest
import umbridge
from conftest import HEAT_EXCHANGER_MEAN, MESHES, ROOT, result_of

os.environ["MPLBACKEND"] = "Agg"


def lognormal(index, z):
    return np.exp(z[:, 0] / 2) - 2.0 ** -index[0]


def test_run_equals_the_program():
    seen = []
    result = mimc.run(rel_tol=1e-2, seed=3, progress=seen.append)
    assert (
        result["hot_spot"].mean
        == result_of("run", "--rel-tol", "1e-2", "--seed", 3)["quantities"]["hot_spot"]["mean"]
    )
    assert result.indices["index"].shape == (len(result.indices["mean"]), 3)
    assert re.search(r"converged.*\n  hot_spot = 13\d.* ± ", repr(result))
    assert seen[0].quantity == "hot_spot"
    assert len(result.plot().axes) == 3


@pytest.mark.parametrize("mesh", ["v41.msh", "tetrahedra.msh"])
def test_a_dict_is_a_problem(mesh):
    problem = {
        "mesh": {"file": MESHES / mesh},
        "region": {"left": {"conductivity": np.float64(2)}, 2: {"conductivity": 0.5}},
        "boundary": {"inlet": {"flux": 3}, "outlet": {"temperature": 10}},
        "quantity": {"température": {"field": 0}},
    }
    if mesh == "tetrahedra.msh":
        problem["region"]["right"] = problem["region"].pop(2)
    result = mimc.run(problem)
    field = result["température"]
    x = field.points[:, 0]
    assert field.mean == pytest.approx(np.where(x < 1, 17.5 - 1.5 * x, 22 - 6 * x))
    assert field.cells.max() == len(x) - 1
    assert len(result.plot("température").axes) == 4


def test_bad_input_is_a_value_error():
    with pytest.raises(mimc.InputError, match="Did you mean 'sampling'"):
        mimc.run(settings={"estimator.samplng": "random"})
    with pytest.raises(ValueError, match=r"shape \(1,\)"):
        mimc.estimate(lambda index, z: 1.0, normals=1)
    with pytest.raises(mimc.InputError, match="needs at least 4"):
        mimc.estimate(lognormal, normals=lambda direction, level: 4 - level)


def test_the_solver_takes_any_layout_and_agrees_with_the_reference():
    solver = mimc.Solver()
    assert solver.normals((2, 1, 0)) == [0, 8, 64] and solver.outputs == ["hot_spot"]
    z = np.random.default_rng(0).standard_normal((72, 11)).T
    values = solver.evaluate((2, 1, 0), z)
    assert values == pytest.approx(mimc.Solver(backend="reference").evaluate((2, 1, 0), z), rel=1e-9)
    assert solver.evaluate(np.array([2, 1, 0]), z[4]) == pytest.approx(values[4])
    assert solver.evaluate((2, 1, 0), z[:0]).shape == (0, 1)
    with pytest.raises(mimc.InputError, match=r"\(samples, 72\)"):
        solver.evaluate((2, 1, 0), z.T)


def test_a_model_resumes_and_has_a_report():
    first = mimc.estimate(lognormal, normals=1, abs_tol=1e-2, out="out")
    second = mimc.estimate(lognormal, normals=1, abs_tol=1e-3, out="out", resume=True)
    assert second["value"].mean == pytest.approx(np.exp(0.125), abs=3e-3)
    assert second.indices["samples"].sum() > first.indices["samples"].sum()
    assert Path("out/report.html").exists()


def test_a_model_has_statistics_that_load_and_plot():
    def model(index, z):
        return (3 * z[:, 0] + 4 * z[:, 1]) * (1 + 0.4 ** (index[0] + 1))

    wanted = {"p": {"above": 5, "abs_tol": 3e-3}, "q": {"quantile": 0.9}, "first": {"main_effect": (0, 0)}}
    mimc.estimate(model, normals=2, abs_tol=0.05, statistics=wanted, out="out")
    result = mimc.load("out")
    for name, value in {"p": 0.158655, "q": 5 * 1.281552, "first": 0.36}.items():
        assert result.statistics[name].value == pytest.approx(
            value, abs=3 * result.statistics[name].tolerance
        )
    law = result["value"].distribution
    assert np.interp(0, law.values, law.cdf) == pytest.approx(0.5, abs=0.02)
    assert len(result.plot("value").axes) == 3
    assert "value" in result and list(dict(result)) == ["value"]
    with pytest.raises(mimc.InputError, match="exactly one of"):
        mimc.estimate(model, normals=2, statistics={"p": {}})


def test_a_models_exception_comes_back_unchanged():
    raised = KeyError("mine")

    def model(index, z):
        raise raised

    with pytest.raises(KeyError) as caught:
        mimc.estimate(model, normals=1)
    assert caught.value is raised


def test_other_threads_run_and_ctrl_c_gets_through():
    def interrupt_once_it_runs():
        while not Path("out/checkpoint.mimc").exists():
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    threading.Thread(target=interrupt_once_it_runs, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        mimc.run(rel_tol=1e-5, max_time=120, out="out")
    assert '"interrupted"' in Path("out/result.json").read_text()


@pytest.fixture(params=["examples", "tests/data/format1"], ids=["today", "first release"])
def examples(request):
    return ROOT / request.param / "python"


def run_example(file, *arguments):
    assert len(file.read_text().splitlines()) < 80
    return subprocess.check_output([sys.executable, file, *arguments], text=True)


def test_the_heat_exchanger_example(examples):
    printed = run_example(examples / "heat_exchanger.py", "field.png")
    assert float(re.search(r"hot_spot = (\S+)", printed)[1]) == pytest.approx(HEAT_EXCHANGER_MEAN, rel=1.5e-2)
    assert Path("field.png").stat().st_size > 10_000


def test_the_option_example(examples):
    estimate, exact = map(
        float, re.findall(r"(?:price =|exact:) (\S+)", run_example(examples / "asian_option.py"))
    )
    assert exact == pytest.approx(5.5468, abs=1e-4)  # Kemna and Vorst's formula
    assert estimate == pytest.approx(exact, abs=3 * 0.005)


@contextmanager
def server(code):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    process = subprocess.Popen([sys.executable, "-c", f"port = {port}\n{code}"], stdout=subprocess.DEVNULL)
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield port
    finally:
        process.kill()
        process.wait()


def test_the_solver_is_served_on_loopback_only():
    with server("import mimc.umbridge; mimc.umbridge.serve(port=port)") as port:
        listening = [
            line.split()[1]
            for line in Path("/proc/net/tcp").read_text().splitlines()
            if line.split()[3] == "0A"
        ]
        assert [address for address in listening if address.endswith(f":{port:04X}")] == [
            f"0100007F:{port:04X}"
        ]
        model = umbridge.HTTPModel(f"http://127.0.0.1:{port}", "forward")
        config = {"index": [1, 1, 0]}
        assert model.get_input_sizes(config) == [0, 8, 64]
        expected = mimc.Solver().evaluate((1, 1, 0), [0.5] * 8 + [-0.25] * 64)
        assert model([[], [0.5] * 8, [-0.25] * 64], config)[0] == pytest.approx(expected)


FOREIGN_MODEL = """
import functools, aiohttp.web, umbridge
aiohttp.web.run_app = functools.partial(aiohttp.web.run_app, host="127.0.0.1")

class Model(umbridge.Model):
    def get_input_sizes(self, config): return [1, 1]
    def get_output_sizes(self, config): return [1]
    def supports_evaluate(self): return True
    def __call__(self, inputs, config): return [[inputs[0][0] + inputs[1][0] - 4.0 ** -config["level"]]]

umbridge.serve_models([Model("sum")], port)
"""


def test_a_foreign_model_is_estimated():
    with server(FOREIGN_MODEL) as port:
        result = mimc.umbridge.estimate(
            f"http://127.0.0.1:{port}",
            "sum",
            config=lambda index: {"level": index[0]},
            transform=lambda z: 3 + z / 10,
            abs_tol=0.05,
        )
    assert result.status == "converged" and result["value"].mean == pytest.approx(6, abs=0.15)


def test_a_rare_event_is_found_and_min_samples_holds():
    result = mimc.estimate(lambda _, z: z[:, 0] > 3, normals=1, levels=1, rel_tol=0.05, min_samples=5000)
    assert result["value"].mean == pytest.approx(0.00134990, rel=0.15)
    assert min(result.indices["samples"]) >= 5000
    with pytest.raises(mimc.InputError, match="min_samples"):
        mimc.estimate(lambda _, z: z[:, 0], normals=1, min_samples=-1)


def test_an_interrupt_is_not_taken_for_a_failure_far_out():
    interrupts = []

    def model(_, z):
        if z.min() < -6 and not interrupts:
            interrupts.append(True)
            raise KeyboardInterrupt
        return np.exp(2 * z[:, 0])

    with pytest.raises(KeyboardInterrupt):
        mimc.estimate(model, normals=1, levels=1, rel_tol=0.1)


def test_a_stop_during_the_pilot_can_be_resumed(tmp_path):
    def model(_, z):
        return z[:, 0] > 2

    how = {"normals": 1, "levels": 1, "rel_tol": 0.05}
    assert mimc.estimate(model, **how, max_time=1e-9, out=tmp_path).status == "time_limit"
    resumed = mimc.estimate(model, **how, out=tmp_path, resume=True)
    assert resumed["value"].mean == mimc.estimate(model, **how)["value"].mean
