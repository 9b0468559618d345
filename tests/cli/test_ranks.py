"""Runs under mpirun."""

import json
import os
import re
import subprocess

import numpy as np
import phantoms
import pytest
from conftest import PROGRAM, ROOT
from problems import write_problem
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPImageDataReader

LOCAL = {"OMPI_MCA_btl": "self,vader", "OMPI_MCA_oob_tcp_if_include": "lo", "OMPI_MCA_pml": "ob1"}


def require_mpi():
    if "libmpi" not in subprocess.check_output(["ldd", PROGRAM], text=True):
        pytest.skip("the program was built without MPI")


@pytest.fixture(scope="module")
def spy(tmp_path_factory):
    require_mpi()
    library = tmp_path_factory.mktemp("spy") / "spy.so"
    flags = "-shared", "-fPIC", "-DOMPI_SKIP_MPICXX"
    subprocess.run(["mpicxx", *flags, ROOT / "tests/support/spy.cpp", "-o", library], check=True)
    return library


def launch(pixvem, ranks, *arguments, **variables):
    require_mpi()
    command = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", str(ranks)]
    for name, value in variables.items():
        command += ["-x", f"{name}={value}"]
    return subprocess.run(
        [*command, PROGRAM, *map(str, arguments)],
        cwd=pixvem.folder,
        env={**os.environ, **LOCAL, "OMPI_MCA_mpi_yield_when_idle": "1"},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )


def numbers(result):
    """All that must not depend on the ranks."""
    left_out = "seconds", "settings", "solver", "memory_estimate", "flux_balance", "force_balance"
    if isinstance(result, dict):
        return numbers([value for key, value in result.items() if key not in left_out])
    if isinstance(result, list):
        return [number for entry in result for number in numbers(entry)]
    return [result] if isinstance(result, int | float) else []


def assert_same_on_all_ranks(pixvem, *arguments):
    alone = numbers(pixvem.result(*arguments))
    for ranks in (2, 3):
        process = launch(pixvem, ranks, *arguments, "--json")
        assert process.returncode == 0, process.stderr
        assert numbers(json.loads(process.stdout)) == pytest.approx(alone, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("method", ["vem", "voxel"])
def test_a_pore_that_winds_across_the_ranks(pixvem, method):
    volume = np.zeros((24, 6, 22), bool)
    for turn, x in enumerate(range(0, 20, 4)):  # up and down, joined at alternate ends
        volume[1:23, 1:4, x : x + 2] = True
        volume[21 if turn % 2 == 0 else 1, 1:4, x : x + 6] = True
    volume[2:20, 5, 3:9] = True  # an island on all ranks
    np.save(pixvem.folder / "volume.npy", volume)
    arguments = "tortuosity", "volume.npy", "--block=4", "--method", method
    assert pixvem.result(*arguments)["axes"]["x"]["tortuosity"] > 10
    assert_same_on_all_ranks(pixvem, *arguments)


@pytest.mark.parametrize("pages", [24, 6], ids=["no material", "no blocks"])
def test_a_rank_with_nothing_to_do(pixvem, pages):
    volume = np.zeros((pages, 24, 24), bool)
    volume[:6] = phantoms.sphere_pack(24, 3, 0.7, seed=1)[:6]
    np.save(pixvem.folder / "volume.npy", volume)
    assert_same_on_all_ranks(
        pixvem, "tortuosity", "volume.npy", "--axis=x", "--block=4", "--out=out"
    )


@pytest.mark.parametrize(
    "arguments",
    [
        "conductivity --material 0:127=9 --material 128:255=1 --periodic",
        "stiffness --material 128:255=1,0.3 --periodic --method voxel --crop 0:8,0:8",
        "compress --material 128:255=1,0.3 --surface pixels",
        "compress --material 128:255=1,0.3 --method voxel --ends confined --axis x --crop 0:8,0:8",
    ],
)
def test_properties_of_a_grey_volume(pixvem, arguments):
    fractions = phantoms.pore_fractions(60, phantoms.sphere_centres(60, 4, 0.8, seed=2), 4, 3)
    np.save(pixvem.folder / "volume.npy", np.round(255 * fractions[:, :12, :12]).astype(np.uint8))
    command, *options = arguments.split()
    assert_same_on_all_ranks(pixvem, command, "volume.npy", *options)


def test_a_floating_ball(pixvem):
    problem = {"domain": {"shape": "ball", "pixels": 12}, "boundary": [{"flux": "nx + 0.001"}]}
    assert_same_on_all_ranks(pixvem, "solve", write_problem(pixvem.folder, problem), "--block=4")


@pytest.mark.parametrize(
    "options", [["--block=2"], ["--block=4", "--periodic"], ["--block=3", "--pixel-size=1,1,4"]]
)
def test_fields_are_written_as_parallel_vtk(pixvem, options):
    np.save(pixvem.folder / "volume.npy", phantoms.sphere_pack(20, 3, 0.7, seed=3))
    arguments = "tortuosity", "volume.npy", "--axis=z", *options, "--out"
    pixvem.result(*arguments, "alone")
    assert launch(pixvem, 3, *arguments, "shared").returncode == 0
    case = "z" if "--periodic" in options else ""
    reader = vtkXMLPImageDataReader(file_name=str(pixvem.folder / "shared" / case / "fields.pvti"))
    reader.Update()
    for name in ("u", "flux"):
        shared = vtk_to_numpy(reader.GetOutput().GetCellData().GetArray(name))
        alone = np.load(pixvem.folder / "alone" / case / f"{name}.npy")
        np.testing.assert_allclose(shared.ravel(), alone.ravel(), atol=1e-4 * np.nanmax(abs(alone)))


def test_an_error_on_one_rank_ends_all_with_one_message(pixvem):
    problem = {
        "domain": {"box": [[0, 0, 0], [1, 1, 1]], "pixels": 24},
        "equation": {"source": "sqrt(0.9 - z)"},
        "boundary": [{"dirichlet": 0}],
    }
    process = launch(pixvem, 3, "solve", write_problem(pixvem.folder, problem), "--json")
    assert (process.returncode, process.stdout) == (2, "")
    assert (
        process.stderr.count("pixvem:")
        == process.stderr.count("equation.source must be finite")
        == 1
    )


def solve_pack(pixvem, **variables):
    """On two ranks. Most messages are those of the iterations."""
    np.save(pixvem.folder / "volume.npy", phantoms.sphere_pack(32, 3, 0.6, seed=3))
    arguments = "tortuosity", "volume.npy", "--axis=z", "--block=2", "--json"
    return launch(pixvem, 2, *arguments, **variables)


def count_calls(pixvem, spy):
    process = solve_pack(pixvem, LD_PRELOAD=spy)
    assert process.returncode == 0, process.stderr
    return map(int, re.search(r"(\d+) reductions, (\d+) messages", process.stderr).groups())


def test_the_solver_exchanges_halos_without_reductions(pixvem, spy):
    reductions, messages = count_calls(pixvem, spy)
    assert reductions < messages


def test_a_failure_within_the_iterations_ends_all_ranks(pixvem, spy):
    _, messages = count_calls(pixvem, spy)
    process = solve_pack(pixvem, LD_PRELOAD=spy, SPY_FAILING_MESSAGE=messages // 2)
    assert (process.returncode, process.stdout) == (3, "")
    assert process.stderr.count("pixvem: error:") == process.stderr.count("memory") == 1
