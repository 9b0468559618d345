"""--max-memory is kept, and a low ulimit is an error."""

import json
import os
import resource
import subprocess
import sys

import numpy as np
import pytest
from conftest import PROGRAM

# A process's peak starts at that of its parent, so a small one stands between.
MEASURED = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024, file=sys.stderr)
sys.exit(status)
"""


def run_within(pixvem, gigabytes, command):
    """The result, or the message of a refusal."""
    arguments = *command.split(), f"--max-memory={gigabytes}", "--threads=2", "--json"
    process = subprocess.run(
        [sys.executable, "-c", MEASURED, PROGRAM, *arguments],
        cwd=pixvem.folder,
        capture_output=True,
        text=True,
        check=False,
    )
    assert process.returncode in (0, 2), process.stderr
    assert int(process.stderr.split()[-1]) <= gigabytes * 1e9
    return process.stderr if process.returncode else json.loads(process.stdout)


def first_result_that(holds, pixvem, gigabytes, command):
    """Lowers the limit step by step, since the program's own size depends on the build."""
    while isinstance(result := run_within(pixvem, gigabytes, command), dict):
        if holds(result):
            return result
        gigabytes -= 0.01
    pytest.fail(result)


def save(pixvem, values):
    np.save(pixvem.folder / "image.npy", values.astype(np.uint8))


def test_a_direct_solve_that_does_not_fit_is_refused(pixvem):
    save(pixvem, np.ones((32, 32, 32)))
    message = run_within(pixvem, 0.2, "tortuosity image.npy --axis=z --block=2 --solver=direct")
    assert "factorising" in message
    assert "--solver iterative" in message


def test_a_direct_solve_keeps_to_its_estimate(pixvem):
    save(pixvem, np.ones((24, 24, 24)))
    command = "compress image.npy --material=1=1,0.3 --block=4 --solver=direct"
    estimate = pixvem.result(*command.split())["memory_estimate"]
    assert estimate < 0.35e9
    assert run_within(pixvem, estimate / 1e9, command)["apparent_modulus"] == pytest.approx(1)


def test_a_small_system_is_solved_iteratively_if_its_factors_do_not_fit(pixvem):
    save(pixvem, np.ones((24, 24, 24)))
    command = "compress image.npy --material=1=1,0.3 --block=6 --order=4"
    assert pixvem.result(*command.split())["solver"]["name"] == "direct"
    result = first_result_that(
        lambda result: result["solver"]["name"] == "cg", pixvem, 0.13, command
    )
    assert result["apparent_modulus"] == pytest.approx(1)


@pytest.mark.parametrize(
    "command",
    [
        "tortuosity image.npy --axis=x --block=4",
        "tortuosity image.npy --axis=x --method=fem-q",
        "solve p.toml",
    ],
)
def test_a_2d_job_that_does_not_fit_is_refused(pixvem, command):
    save(pixvem, np.ones((1500, 1500)))
    (pixvem.folder / "p.toml").write_text('[domain]\nshape = "disk"\npixels = 20000')
    assert "--max-memory" in run_within(pixvem, 0.12, command)


@pytest.mark.parametrize(
    ("shape", "command"),
    [
        ((8, 8), "conductivity image.npy --material=0=1 --material=1=9 --axis=x --bounds"),
        ((8, 8, 8), "conductivity image.npy --material=0=1 --material=1=9 --axis=x"),
        ((8, 8, 8), "compress image.npy --material=0=1,0.3 --material=1=9,0.3"),
    ],
)
def test_refinement_stops_at_the_limit(pixvem, shape, command):
    save(pixvem, (np.indices(shape) // 4).sum(axis=0) % 2)
    result = run_within(pixvem, 0.1, command + " --tolerance=1e-7")
    assert not result["tolerance_met"]


def test_a_limit_below_the_programs_own_size_ends_the_run(pixvem):
    save(pixvem, np.ones((300, 300)))
    message = pixvem.error("tortuosity", "image.npy", "--max-memory=0.01", "--out=out")
    assert "--max-memory" in message
    assert not (pixvem.folder / "out").exists()


def test_cells_that_do_not_fit_are_left_out(pixvem):
    save(pixvem, np.random.default_rng(0).random((24, 24, 24)) < 0.8)
    command = "tortuosity image.npy --axis=z --order=5 --block=24 --out=out"
    first_result_that(
        lambda result: "solution.vtu" in str(result["warnings"]), pixvem, 0.13, command
    )
    assert not (pixvem.folder / "out" / "solution.vtu").exists()
    assert (pixvem.folder / "out" / "fields.vti").exists()


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA], ids=["-v", "-d"])
def test_a_low_ulimit_gives_an_error_or_a_result(pixvem, kind):
    save(pixvem, np.ones((8, 8, 8)))
    statuses = set()
    for megabytes in range(20, 500, 24):

        def limit(size=megabytes << 20):
            resource.setrlimit(kind, (size, size))

        process = subprocess.run(
            [PROGRAM, "tortuosity", "image.npy", "--axis=z", "--block=2", "--threads=4"],
            cwd=pixvem.folder,
            env=os.environ | {"OMP_NUM_THREADS": "2"},
            capture_output=True,
            text=True,
            preexec_fn=limit,
            check=False,
        )
        if "error while loading shared libraries" not in process.stderr:
            assert process.returncode == 0 or "ulimit" in process.stderr, (megabytes, process)
            statuses.add(process.returncode)
    assert statuses == {0, 2}
