import os
import pty
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from conftest import HEAT_EXCHANGER_MEAN, PROGRAM, bits, mimc, result_of, write

LACKS_A_LIBRARY = "#!/bin/sh\necho 'OSError: libGLU.so.1: cannot open shared object file'\nexit 1\n"


def test_run_gives_the_documented_result_and_writes_nothing():
    result = result_of("run", "--rel-tol", "5e-3")
    assert (result["format"], result["status"], result["seed"]) == (1, "converged", 0)
    assert set(result["seconds"]) == {"total", "setup", "sampling"}
    assert {"index", "state", "samples", "mean", "variance", "cost", "profit"} <= set(result["indices"][0])
    hot_spot = result["quantities"]["hot_spot"]
    assert hot_spot["mean"] == pytest.approx(HEAT_EXCHANGER_MEAN, rel=3 * 5e-3)
    assert hot_spot["mean"] == pytest.approx(sum(term["mean"] for term in result["indices"]))
    assert hot_spot["rmse"] ** 2 == pytest.approx(hot_spot["bias"] ** 2 + hot_spot["standard_error"] ** 2)
    assert not os.listdir()


def test_the_seed_alone_decides_the_bits():
    runs = [
        bits(result_of("run", "--rel-tol", "5e-3", "--backend", "cpu", "--threads", n)) for n in (1, 2, 5)
    ]
    assert runs[0] == runs[1] == runs[2]
    assert bits(result_of("run", "--rel-tol", "5e-3", "--backend", "cpu", "--seed", 1)) != runs[0]


def test_concurrent_runs_share_a_new_cache_and_repair_a_damaged_one():
    def run(_=None):
        return bits(result_of("run", "--rel-tol", "3e-2", env={"MIMC_CACHE_DIR": "cache"}))

    with ThreadPoolExecutor() as pool:
        first, second = pool.map(run, range(2))
    for entry in Path("cache").iterdir():
        entry.write_bytes(entry.read_bytes()[:-9])
    assert first == second == run()


def test_an_absolute_tolerance_replaces_the_files_relative_one():
    assert result_of("run", "--abs-tol", "2")["estimator"]["rel_tol"] == 0


def test_sample_agrees_between_back_ends():
    cpu, reference = (
        result_of("sample", "--index", "3,0,1", "--samples", 101, "--backend", b)
        for b in ("cpu", "reference")
    )
    assert cpu["samples"] == 101 and cpu["samples_per_second"] > 0
    for key in ("mean", "variance", "kurtosis"):
        assert cpu[key] == pytest.approx(reference[key], rel=1e-8)


def test_check_shows_the_variance_that_each_level_holds():
    levels = result_of("check")["fields"]["insulator"]
    assert [level["terms"] for level in levels[:3]] == [64, 128, 256]
    assert 0 < levels[0]["variance_share"] < levels[-1]["variance_share"] < 1


@pytest.mark.parametrize("example", ["heat_exchanger", "darcy", "wall", "bracket"])
def test_init_writes_a_valid_example_once(example):
    mimc("init", example, "a folder")
    assert "valid" in mimc("check", f"a folder/{example}.toml").stdout
    assert "already exists" in mimc("init", example, "a folder", status=2).stderr


def test_cuda_is_used_or_its_absence_explained():
    cuda = result_of("info")["backends"]["cuda"]
    assert result_of("run", "--rel-tol", "0.1")["backend"] == "cpu"  # too short for a GPU to pay
    if cuda["usable"]:
        assert result_of("run", "--rel-tol", "0.1", "--backend", "cuda")["backend"] == "cuda"
    else:
        assert cuda["reason"] in mimc("run", "--backend", "cuda", status=1).stderr
    if "no NVIDIA driver" in cuda["reason"] or not cuda["built"]:
        assert cuda["reason"] in mimc("run", "--rel-tol", "0.1").stderr


def test_the_program_links_neither_cuda_nor_mpi():
    libraries = subprocess.check_output(["ldd", PROGRAM], text=True)
    assert "libmetis" in libraries and "libcu" not in libraries and "libmpi" not in libraries


def test_selftest_passes():
    report = result_of("selftest")
    assert report["passed"] and len(report["checks"]) >= 5


def test_progress_redraws_itself_only_on_a_terminal():
    ours, theirs = pty.openpty()
    subprocess.run(
        [PROGRAM, "run", "--rel-tol", "1e-2"], stdout=subprocess.DEVNULL, stderr=theirs, check=True
    )
    os.close(theirs)
    shown = b""
    try:
        while True:
            shown += os.read(ours, 4096)
    except OSError:
        assert b"hot_spot" in shown and b"\x1b[K" in shown
    assert "\x1b" not in mimc("run", "--rel-tol", "1e-2").stderr


def test_too_little_memory_ends_the_run_with_its_estimate():
    result = result_of("run", status=3, env={"MIMC_MEMORY_GB": "0.01"})
    assert result["status"] == "limit_reached" and "more memory" in result["messages"][0]
    hot_spot = result["quantities"]["hot_spot"]
    assert hot_spot["mean"] == pytest.approx(HEAT_EXCHANGER_MEAN, abs=3 * hot_spot["rmse"])


def test_a_missing_gmsh_is_explained():
    mimc("init", "wall")
    said = mimc("run", "wall.toml", status=1, env={"PATH": "", "MIMC_CACHE_DIR": "empty"}).stderr
    assert "apt install gmsh" in said
    os.chmod(write("broken", LACKS_A_LIBRARY), 0o755)
    said = mimc("run", "wall.toml", status=1, env={"MIMC_GMSH": "./broken", "MIMC_CACHE_DIR": "empty"}).stderr
    assert "without libGLU.so.1" in said and "apt install libglu1-mesa" in said


@pytest.mark.parametrize("gmsh", [{"PATH": ""}, {"MIMC_GMSH": "./lacks-a-library"}])
def test_the_heat_exchanger_needs_no_gmsh(gmsh):
    os.chmod(write("lacks-a-library", LACKS_A_LIBRARY), 0o755)
    result = result_of("run", "--rel-tol", 1e-2, env=gmsh | {"MIMC_CACHE_DIR": "empty"})
    assert result["quantities"]["hot_spot"]["mean"] == pytest.approx(HEAT_EXCHANGER_MEAN, rel=3e-2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give a command"),
        (["run", "--bogus"], "--bogus"),
        (["run", "absent.toml"], "absent.toml: cannot read it"),
        (["run", "--rel-tol", "-1"], "positive"),
        (["run", "--rel-tol", "0,01"], "decimal comma"),
        (["run", "--backend", "cdua"], "Did you mean 'cuda'"),
        (["run", "--resume"], "needs --out"),
        (["run", "--set", "estimator.sampeling=random"], "Did you mean 'sampling'"),
        (["run", "--set", "region.insulator.field.variance=-1"], "negative"),
        (["run", "--set", "estimator.weights=[1,2]"], "give 3 weights"),
        (["sample", "--index", "1,2"], "give 3 levels"),
        (["sample", "--samples", "0"], "--samples"),
        (["init", "darci"], "Did you mean 'darcy'"),
    ],
)
def test_bad_usage_gets_one_message(arguments, message):
    done = mimc(*arguments, status=2)
    assert message in done.stderr and not done.stdout
