"""Launchers that give MPI less than it needs, and ranks that do not see the same files."""

import json
import shutil
import subprocess

import numpy as np
import pytest
from conftest import PROGRAM, ROOT
from test_ranks import LOCAL, require_mpi

SLURM_STEP = {
    "SLURM_JOBID": "7",
    "SLURM_JOB_ID": "7",
    "SLURM_NODELIST": "localhost",
    "SLURM_STEP_NODELIST": "localhost",
    "SLURM_STEPID": "0",
    "SLURM_STEP_ID": "0",
    "SLURM_PROCID": "0",
    "SLURM_NTASKS": "2",
    "SLURM_STEP_NUM_TASKS": "2",
}
MEASURE = "tortuosity", "scan.npy", "--axis=z", "--json"


@pytest.mark.parametrize("protocol", [{}, {"PMI_SIZE": "2", "PMI_RANK": "0"}], ids=["none", "pmi2"])
def test_a_task_of_a_slurm_step_without_pmix_runs_alone(pixvem, monkeypatch, protocol):
    require_mpi()
    for name, value in (SLURM_STEP | protocol).items():
        monkeypatch.setenv(name, value)
    version = pixvem.run("--version")
    assert (version.returncode, version.stderr) == (0, "")
    np.save(pixvem.folder / "scan.npy", np.ones((8, 8, 8), np.uint8))
    process = pixvem.run(*MEASURE)
    assert process.returncode == 0, process.stderr
    assert "srun --mpi=pmix" in process.stderr
    assert json.loads(process.stdout)["axes"]["z"]["tortuosity"] == pytest.approx(1)


def test_the_program_without_mpi_gives_the_same_result_and_says_what_it_lacks(pixvem, monkeypatch):
    program = ROOT / "build" / "pixvem_without_mpi"
    assert "libmpi" not in subprocess.check_output(["ldd", program], text=True)
    np.save(pixvem.folder / "scan.npy", np.random.default_rng(0).random((20, 20, 20)) < 0.7)
    arguments = *MEASURE, "--block=2", "--solver=iterative"
    expected = json.loads(pixvem.run(*arguments).stdout)["axes"]
    monkeypatch.setenv("PMI_SIZE", "2")
    process = subprocess.run(
        [program, *arguments], cwd=pixvem.folder, capture_output=True, text=True, check=True
    )
    assert json.loads(process.stdout)["axes"] == expected
    assert "built without MPI" in process.stderr


@pytest.fixture
def nodes(tmp_path, monkeypatch):
    """Runs two ranks in the folders 0 and 1, which stand for the disks of two machines."""
    require_mpi()
    for name, value in LOCAL.items():
        monkeypatch.setenv(name, value)
    (tmp_path / "0").mkdir()
    np.save(tmp_path / "0" / "scan.npy", np.ones((8, 4, 4), np.uint8))
    (tmp_path / "0" / "p.toml").write_text('[domain]\nimage = "scan.npy"\n[equation]\nreaction = 1')
    shutil.copytree(tmp_path / "0", tmp_path / "1")

    def launch(*arguments):
        mpirun = "mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2"
        in_own_folder = "sh", "-c", 'cd "$0/$OMPI_COMM_WORLD_RANK" && exec "$@"', tmp_path
        command = [*mpirun, *in_own_folder, PROGRAM, *arguments]
        return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)

    return launch


def test_ranks_may_read_copies_of_a_scan(nodes):
    result = json.loads(nodes(*MEASURE).stdout)
    assert result["axes"]["z"]["tortuosity"] == pytest.approx(1)


def change_one_voxel(folder):
    np.save(folder / "scan.npy", (np.arange(128) > 0).astype(np.uint8).reshape(8, 4, 4))


def change_the_problem(folder):
    (folder / "p.toml").write_text((folder / "p.toml").read_text() + "0")


@pytest.mark.parametrize(
    ("change", "arguments", "cause"),
    [
        (change_one_voxel, MEASURE, "scan.npy has other contents"),
        (change_the_problem, ("solve", "p.toml", "--json"), "another problem file"),
        (lambda folder: (folder / "scan.npy").unlink(), MEASURE, "not exist (on rank 1)"),
        (lambda _: None, (*MEASURE, "--out=out"), "rank 1 does not share the folder out"),
    ],
)
def test_ranks_that_see_different_files_stop(nodes, tmp_path, change, arguments, cause):
    change(tmp_path / "1")
    process = nodes(*arguments)
    assert (process.returncode, process.stdout) == (2, "")
    assert cause in process.stderr
    assert not list(tmp_path.glob("*/out"))
