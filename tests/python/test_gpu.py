"""The programs on the emulated GPU of build/emulated, and the build's search for a toolkit."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import DROP, ROOT, SQUARE, bits, mimc, result_of, write

EMULATED = ROOT / "build" / "emulated"
RUN = ("run", ROOT / "examples" / "darcy.toml", "--rel-tol", 0.1)

pytestmark = pytest.mark.skipif(not (EMULATED / "mimc").exists(), reason="built without nvcc")


def emulated(**variables):
    return {"program": EMULATED / "mimc", "env": {"LD_LIBRARY_PATH": str(EMULATED), **variables}}


def means(result):
    return [quantity["mean"] for quantity in result["quantities"].values()]


def test_a_short_run_does_not_load_the_module():
    done = mimc(*RUN, "--json", **emulated(LD_DEBUG="files"))
    assert "libcuda.so.1" in done.stderr and "libmimc_cuda" not in done.stderr
    result = json.loads(done.stdout)
    assert result["backend"] == "cpu" and result["ran_on"]["cpu"]["share"] == 1
    assert bits(result) == bits(result_of(*RUN, "--backend", "cpu"))


def test_a_long_run_stays_off_a_gpu_that_is_slower():
    one_core = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]
    command = ("sample", "--index", "6,0,0", "--samples", 10000)
    said = mimc(*command, launcher=one_core, **emulated(MIMC_EMULATED_MULTIPROCESSORS="1")).stderr
    assert "staying on the CPU" in said and "slower" in said


def test_the_gpu_agrees_with_the_cpu_and_repeats_over_ranks_and_restarts(mpirun):
    on_gpu = (*RUN, "--backend", "cuda")
    result = result_of(*on_gpu, "--out", "out", **emulated())
    assert result["backend"] == "cuda" and result["ran_on"]["gpu"]["share"] == 1
    assert means(result) == pytest.approx(means(result_of(*RUN)), rel=1e-10)
    assert bits(result_of(*on_gpu, launcher=mpirun(2), **emulated())) == bits(result)
    assert result_of("run", RUN[1], "--rel-tol", 0.02, "--out", "out", "--resume")["status"] == "converged"


def test_a_run_goes_on_when_the_gpu_is_too_small():
    result = result_of(*RUN, "--backend", "cuda", **emulated(MIMC_EMULATED_BYTES="1.2e6"))
    assert result["ran_on"]["gpu"]["samples"] > 0 and result["ran_on"]["cpu"]["samples"] > 0
    assert "too little free memory for index" in result["messages"][-1]
    assert means(result) == pytest.approx(means(result_of(*RUN)), rel=1e-10)


def test_the_eigenvectors_of_the_gpu_do_not_reach_a_cpu_run():
    write("part.geo", SQUARE)
    field = "{ covariance = 'matern', smoothness = 1.0, norm = 1, variance = 1, correlation_length = 0.2 }"
    write("p.toml", f'mesh.geometry = "part.geo"\n{DROP}region.slab.field = {field}')
    command = ("sample", "p.toml", "--index", "0,6", "--samples", 4)
    expected = result_of(*command, env={"MIMC_CACHE_DIR": "clean"})["quantities"]
    on_gpu = result_of(*command, "--backend", "cuda", **emulated(MIMC_CACHE_DIR="both"))["quantities"]
    assert on_gpu["q"]["mean"] == pytest.approx(expected["q"]["mean"], rel=1e-7)
    assert result_of(*command, env={"MIMC_CACHE_DIR": "both"})["quantities"] == expected


def test_each_baseline_of_the_comparison_solves_its_systems():
    options = emulated() | {"program": EMULATED / "mimc_gpu_stages"}
    found = json.loads(mimc("heat_exchanger", 0, 1e6, **options).stdout)
    assert found["passed"] and found["cell_means"]["deviation"] < 1e-12
    assert len(found["solvers"]) >= 2 and all("seconds" in outcome for outcome in found["solvers"].values())


def test_the_comparison_saves_its_file_when_it_fails():
    command = [sys.executable, ROOT / "bench" / "compare_gpu.py", "--build", EMULATED]
    too_small = emulated(MIMC_EMULATED_BYTES="1e3")["env"]
    done = subprocess.run(command, env=os.environ | too_small, capture_output=True, text=True)
    saved = json.loads(Path("mimc-gpu.json").read_text())
    assert done.returncode == 1 and not saved["passed"] and "MB" in saved["selftest"]["error"]


@pytest.mark.parametrize("rejected, built", [("*/[cg]++\\ *", True), ("*-ccbin*", False)])
def test_a_host_compiler_that_nvcc_rejects_is_replaced_or_named(rejected, built):
    refusal = 'echo "error -- unsupported GNU version!"; exit 1'
    write("nvcc", f'#!/bin/sh\ncase "$*" in {rejected}) {refusal};; esac\nexec {shutil.which("nvcc")} "$@"\n')
    os.chmod("nvcc", 0o755)
    write(
        "CMakeLists.txt",
        f"cmake_minimum_required(VERSION 3.22)\nproject(p CXX)\nset(MIMC_CUDA ON)\n"
        f'include({ROOT}/cmake/Cuda.cmake)\nmessage("built: ${{MIMC_WITH_CUDA}}")\n',
    )
    done = subprocess.run(
        ["cmake", "-B", "build"],
        env=os.environ | {"CUDACXX": os.path.abspath("nvcc")},
        capture_output=True,
        text=True,
    )
    said = " ".join(done.stderr.split())
    assert "unsupported GNU version" in said and f"built: {str(built).lower()}" in said
    assert ("instead" if built else "WITHOUT the cuda back end") in said
