"""The cache's limit, and the files that a run leaves."""

import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from conftest import PROGRAM, bits, mimc, result_of

QUICK = ("run", "--rel-tol", "1e-2")
CACHE = {"MIMC_CACHE_DIR": "cache"}


def test_the_cache_is_shown_and_cleared_and_keeps_other_files():
    mimc(*QUICK, env=CACHE)
    sizes = [file.stat().st_size for file in Path("cache").iterdir()]
    Path("cache/notes.txt").write_text("mine")
    shown = result_of("cache", env=CACHE)
    assert (shown["entries"], shown["bytes"]) == (len(sizes), sum(sizes))
    assert result_of("cache", "--clear", env=CACHE)["entries"] == 0
    assert os.listdir("cache") == ["notes.txt"]


def test_the_cache_evicts_what_was_used_longest_ago():
    mimc(*QUICK, env=CACHE)
    used = set(Path("cache").iterdir())
    unused = Path("cache/mesh-0123456789abcdef.v1")
    unused.write_bytes(bytes(100_000_000))
    mimc(*QUICK, env=CACHE)
    used = {file for file in used if file.stat().st_mtime >= unused.stat().st_mtime}
    mimc(*QUICK, "--set", "mesh.hierarchy=remeshed", env=CACHE | {"MIMC_CACHE_GB": "0.1"})
    assert not unused.exists()
    assert used
    assert all(file.exists() for file in used)


def test_runs_share_a_cache_that_is_too_small():
    small = CACHE | {"MIMC_CACHE_GB": "2e-4"}
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: bits(result_of(*QUICK, env=small)), range(3)))
    assert results == [bits(result_of(*QUICK))] * 3
    assert 0 < result_of("cache", env=small)["bytes"] < 3e5
    assert "Give a number" in mimc("cache", env={"MIMC_CACHE_GB": "lots"}, status=2).stderr


def test_overwrite_removes_the_earlier_run_and_nothing_else():
    mimc("run", "--rel-tol", 0.2, "--set", "quantity.map.field=0", "--out", "out")
    assert list(Path("out").glob("*.vtu"))
    Path("out/mine.vtu").write_text("mine")
    mimc(*QUICK, "--out", "out", "--overwrite")
    assert [file.name for file in Path("out").glob("*.vtu")] == ["mine.vtu"]
    assert Path("out/report.html").exists()


def test_a_long_run_tells_the_time_left():
    command = [PROGRAM, "run", "--rel-tol", "3e-5", "--threads", "1", "--max-time", "200"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as run:
        told = next((line for line in run.stderr if line.endswith(" left\n")), "")
        run.kill()
    assert re.search(r"about \d+ (s|min|h) left", told)
