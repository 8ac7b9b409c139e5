"""Checkpoints, signals, output folders and MPI."""

import fcntl
import json
import os
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from conftest import PROGRAM, bits, mimc, result_of

RUN = ["run", "--rel-tol", "4e-3", "--backend", "cpu"]
CHECKPOINT = Path("out/checkpoint.mimc")


def start(*arguments):
    environment = os.environ | {"MIMC_CHECKPOINT_SECONDS": "0"}
    return subprocess.Popen(
        [PROGRAM, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment
    )


def snapshot():
    return {file.name: file.read_bytes() for file in Path("out").iterdir()}


@pytest.mark.parametrize("sampling", ["sobol", "random"])
def test_kills_at_random_moments_change_no_bit(sampling):
    arguments = [*RUN, "--set", f"estimator.sampling={sampling}"]
    expected = result_of(*arguments)
    duration = result_of(*arguments)["seconds"]["total"]
    moments = random.Random(0)
    checkpoints = set()
    for _ in range(8):
        shutil.rmtree("out", ignore_errors=True)
        for _ in range(3):
            process = start(*arguments, "--out", "out", "--resume")
            time.sleep(moments.uniform(0, duration))
            process.kill()
            process.communicate()
            checkpoints.add(CHECKPOINT.read_bytes() if CHECKPOINT.exists() else b"")
        assert bits(result_of(*arguments, "--out", "out", "--resume")) == bits(expected)
    assert len(checkpoints) > 3


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_prints_and_saves_the_result_so_far(number):
    process = start("run", "--rel-tol", "1e-5", "--out", "out", "--json")
    while process.poll() is None and not (CHECKPOINT.exists() and CHECKPOINT.stat().st_size > 8000):
        time.sleep(0.01)
    process.send_signal(number)
    printed = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, printed["status"]) == (3, "interrupted")
    assert printed["quantities"]["hot_spot"]["mean"] > 100
    assert printed == json.loads(Path("out/result.json").read_text())


def test_a_time_limit_can_be_resumed():
    assert result_of(*RUN, "--max-time", "1e-9", "--out", "out", status=3)["status"] == "time_limit"
    assert bits(result_of(*RUN, "--out", "out", "--resume")) == bits(result_of(*RUN))


def test_a_tighter_tolerance_keeps_every_sample():
    loose = result_of("run", "--rel-tol", "2e-2", "--out", "out")["indices"]
    tight = result_of(*RUN, "--out", "out", "--resume")
    assert tight["quantities"]["hot_spot"]["rmse"] <= 4e-3 * tight["quantities"]["hot_spot"]["mean"]
    for before, after in zip(loose, tight["indices"][: len(loose)], strict=True):
        assert after["index"] == before["index"] and after["samples"] >= before["samples"]


@pytest.mark.parametrize("stop", ["checked", "paper"])
def test_a_raised_limit_can_be_resumed(stop):
    arguments = [*RUN, "--set", f"estimator.stop={stop}", "--out", "out"]
    mimc(*arguments, "--set", "mesh.levels=4", status=3)
    assert result_of(*arguments, "--resume")["directions"][0]["level"] > 3


@pytest.mark.parametrize(
    ("arguments", "damage", "message"),
    [
        ([], None, "earlier run"),
        (["--resume", "--seed", "1"], None, "seed 0"),
        (["--resume", "--set", "boundary.cold.temperature=8"], None, "another problem"),
        (["--resume", "--set", "mesh.geometry=other.geo"], None, "another mesh"),
        (["--resume", "--set", "estimator.sampling=random"], None, "sampling"),
        (["--resume", "--set", "mesh.levels=2"], None, "mesh level 2"),
        (["--resume"], lambda data: data[:-20], "damaged"),
        (["--resume"], lambda data: b"", "damaged"),
        (["--resume"], lambda data: data[:99] + bytes([data[99] ^ 1]) + data[100:], "damaged"),
        (["--resume"], lambda data: data.replace(b"checkpoint 3", b"checkpoint 4"), "newer"),
    ],
)
def test_a_folder_that_does_not_fit_is_left_intact(arguments, damage, message):
    mimc("init")
    Path("other.geo").write_text(
        Path("heat_exchanger.geo").read_text().replace("layer = 0.56", "layer = 0.5")
    )
    mimc("run", "--rel-tol", "0.1", "--out", "out")
    if damage:
        CHECKPOINT.write_bytes(damage(CHECKPOINT.read_bytes()))
    before = snapshot()
    assert message in mimc("run", "--rel-tol", "0.05", "--out", "out", *arguments, status=2).stderr
    assert snapshot() == before


def test_overwrite_replaces_a_run():
    mimc("run", "--rel-tol", "0.1", "--out", "out", "--set", "quantity.all.field=0")
    assert result_of("run", "--rel-tol", "0.1", "--out", "out", "--overwrite", "--seed", 1)["seed"] == 1
    assert json.loads(Path("out/result.json").read_text())["seed"] == 1


def test_a_folder_in_use_is_refused():
    mimc("run", "--rel-tol", "0.1", "--out", "out")
    with open("out/.lock") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "another run is using" in mimc("run", "--out", "out", "--resume", status=2).stderr


def test_a_failed_write_leaves_the_old_files():
    mimc(*RUN)
    mimc("run", "--rel-tol", "0.1", "--out", "out")
    before = snapshot()

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    said = mimc(*RUN, "--out", "out", "--resume", status=1, preexec_fn=fill_the_disk).stderr
    assert "cannot write" in said and "Free some space" in said
    assert snapshot() == before


def test_the_bits_do_not_depend_on_the_ranks(mpirun):
    arguments = ["run", "--rel-tol", "2e-2", "--backend", "cpu", "--set", "quantity.all.field=1"]
    expected = bits(result_of(*arguments))
    for ranks in (1, 2, 3):
        result = result_of(*arguments, launcher=mpirun(ranks))
        assert result["hardware"]["ranks"] == ranks and bits(result) == expected


def test_ranks_agree_on_coarser_levels_and_stop_together(mpirun):
    mimc("init", "darcy")
    Path("darcy.geo").write_text(Path("darcy.geo").read_text().replace("h = 0.2", "h = 0.02"))
    arguments = ["run", "darcy.toml", "--rel-tol", "1e-2", "--backend", "cpu"]
    result = result_of(*arguments, launcher=mpirun(2))
    assert result["indices"][0]["index"][0] < 0 and bits(result) == bits(result_of(*arguments))
    stopped = result_of("run", "--rel-tol", "1e-6", "--max-time", 1, launcher=mpirun(2), status=3)
    assert stopped["status"] == "time_limit"


def test_a_checkpoint_resumes_on_other_ranks(mpirun):
    process = start(*RUN, "--out", "out")
    while process.poll() is None and not (CHECKPOINT.exists() and CHECKPOINT.stat().st_size > 8000):
        time.sleep(0.001)
    process.kill()
    process.communicate()
    expected = bits(result_of(*RUN))
    assert bits(result_of(*RUN, "--out", "out", "--resume", launcher=mpirun(3))) == expected
    assert bits(result_of(*RUN, "--out", "out", "--resume", launcher=mpirun(2))) == expected


def two_ranks(mpirun, arguments, second_rank):
    """The second rank starts in an empty folder, with this shell prefix."""
    os.mkdir("elsewhere")
    return [
        *mpirun(1),
        PROGRAM,
        *arguments,
        ":",
        "-n",
        "1",
        "sh",
        "-c",
        f'cd elsewhere; {second_rank} exec "$0" "$@"',
    ]


def test_only_the_first_rank_needs_the_files_and_gmsh(mpirun):
    mimc("init", "wall")
    launcher = two_ranks(mpirun, ["run", "wall.toml", "--json"], "MIMC_GMSH=absent MIMC_CACHE_DIR=own")
    assert bits(result_of("run", "wall.toml", launcher=launcher)) == bits(result_of("run", "wall.toml"))


def test_an_error_on_one_rank_ends_all(mpirun):
    said = mimc("run", "--threads", "-1", launcher=two_ranks(mpirun, ["run"], ""), status=2).stderr
    assert "rank 1: threads" in said


@pytest.mark.parametrize(
    "launcher, variables",
    [
        ("MPICH", {"PMI_SIZE": "2", "PMI_RANK": "1"}),
        ("srun", {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}),
    ],
)
def test_a_launcher_that_our_mpi_cannot_join_is_refused(mpirun, launcher, variables):
    said = mimc("run", "--out", "out", env=variables, status=1).stderr
    assert launcher in said and "repeat the whole run" in said and "MIMC_MPI=off" in said
    assert not os.path.exists("out")
    alone = result_of("run", "--rel-tol", 0.1, env=variables | {"MIMC_MPI": "off"})
    assert alone["hardware"]["ranks"] == 1
