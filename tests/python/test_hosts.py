"""The package beside mpi4py, under mpirun, and across a fork."""

import os
import shutil
import subprocess
import sys

import nibabel
import numpy as np
import pytest

import pixvem

PRELUDE = """
import os, numpy as np, pixvem

def layers(_=None):  # in series. It takes threads
    labels = np.indices((12,) * 3)[0] < 6
    options = {"method": "voxel", "solver": "iterative", "threads": 2}
    result = pixvem.conductivity(labels, {0: 1, 1: 3}, "z", **options)
    return round(result.axes.z.effective_conductivity, 3)
"""
MPIRUN = "mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2"
LOCAL = {"OMPI_MCA_btl": "self,vader", "OMPI_MCA_oob_tcp_if_include": "lo", "OMPI_MCA_pml": "ob1"}
MPI4PY = "from mpi4py import MPI\n"


def python(code, launcher=()):
    return subprocess.run(
        [*launcher, sys.executable, "-c", code],
        env=os.environ | LOCAL,
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )


def printed(code, launcher=()):
    process = python(code, launcher)
    assert (process.returncode, process.stderr) == (0, "")
    return process.stdout.split()


@pytest.mark.skipif(not shutil.which("mpirun"), reason="there is no MPI")
@pytest.mark.parametrize("ranks", ["0", "01"])
def test_under_mpirun_each_process_solves_alone(ranks):
    solve = f"if os.environ['OMPI_COMM_WORLD_RANK'] in '{ranks}': os.write(1, b'%g ' % layers())\n"
    assert printed(PRELUDE + solve, MPIRUN) == ["1.5"] * len(ranks)
    barrier = "assert MPI.COMM_WORLD.allreduce(1) == 2"
    assert printed(MPI4PY + PRELUDE + solve + barrier, MPIRUN) == ["1.5"] * len(ranks)


def test_a_fork_after_a_solve_solves_too():
    code = """
import multiprocessing, warnings
warnings.simplefilter("ignore", DeprecationWarning)
print(layers(), flush=True)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(*pool.map(layers, range(2)), flush=True)
if os.fork() > 0:  # this child runs the handlers of exit
    assert os.wait()[1] == 0
print(layers())
"""
    assert printed(PRELUDE + code) == 5 * ["1.5"]


def test_the_callers_arrays_do_not_count_against_max_memory():
    ballast = np.ones(300_000_000, np.uint8)
    result = pixvem.tortuosity(ballast[:512].reshape(8, 8, 8), axis="z", max_memory=0.15)
    assert result.axes.z.tortuosity == pytest.approx(1)


def test_a_refinement_that_does_not_fit_leaves_the_best_solution():
    board = (np.indices((16, 16)) // 8).sum(axis=0) % 2
    materials = {0: (1, 0.3), 1: (9, 0.3)}
    with pytest.warns(pixvem.ResultWarning, match="finer solution does not fit in memory"):
        result = pixvem.stiffness(
            board, materials, surface="pixels", order=2, block=8, tolerance=1e-7, max_memory=0.11
        )
    assert not result.tolerance_met
    assert result.error_estimate < 0.5


def test_saving_spares_the_input_and_takes_a_format(tmp_path):
    np.save(tmp_path / "u.npy", np.ones((4, 5), np.uint8))
    result = pixvem.tortuosity(tmp_path / "u.npy", axis="x", field_format="nrrd")
    with pytest.raises(pixvem.InputError, match="would overwrite an input"):
        result.save(tmp_path)
    out = tmp_path / "out"
    result.save(out)
    assert (out / "u.nrrd").exists()
    result.save(out, field_format="nifti")
    assert not (out / "u.nrrd").exists()
    np.testing.assert_array_equal(nibabel.load(out / "u.nii").get_fdata().T, result.array())
