"""A run loses nothing: not its inputs, not the earlier results, and not the user's files."""

import os
import resource
import signal
import subprocess

import numpy as np
import pytest
import tifffile
from conftest import PROGRAM, ROOT

PORES = np.pad(np.ones((4, 6), np.uint8), ((1, 1), (0, 0)))
TORSION = (
    '[domain]\nshape = "disk"\npixels = 8\n[equation]\nsource = 1\n[[boundary]]\ndirichlet = 0'
)
MEASURE = "tortuosity", "pores.npy", "--out=out"


@pytest.fixture(autouse=True)
def pores(pixvem):
    np.save(pixvem.folder / "pores.npy", PORES)


@pytest.fixture(scope="module")
def mishap(tmp_path_factory):
    library = tmp_path_factory.mktemp("mishap") / "mishap.so"
    source = ROOT / "tests/support/mishap.cpp"
    subprocess.run(["c++", "-shared", "-fPIC", source, "-o", library], check=True)
    return library


def contents(folder):
    """Hidden files and empty folders too."""
    return {
        str(path.relative_to(folder)): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def run(pixvem, *arguments, before=lambda: None, stdout=subprocess.PIPE, **variables):
    def prepare():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background job ignores it
        before()

    return subprocess.run(
        [PROGRAM, *arguments],
        cwd=pixvem.folder,
        env=os.environ | {name: str(value) for name, value in variables.items()},
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=prepare,
        check=False,
    )


def an_image(folder):
    tifffile.imwrite(folder / "u.tif", PORES)
    return "tortuosity u.tif --axis=x --out=."


def an_image_behind_links(folder):
    (folder / "data" / "y").mkdir(parents=True)
    np.save(folder / "data" / "y" / "flux.npy", PORES)
    (folder / "scan.npy").symlink_to("data/y/flux.npy")
    (folder / "out").symlink_to("data")
    return "tortuosity scan.npy --out=out"


def a_slice_of_a_folder(folder):
    (folder / "slices").mkdir()
    for page in range(3):
        tifffile.imwrite(folder / "slices" / f"{page}.tif", PORES)
    (folder / "slices" / "1.tif").rename(folder / "u.tif")
    (folder / "slices" / "1.tif").symlink_to("../u.tif")
    return "tortuosity slices --axis=x --out=."


def the_data_of_a_header(folder):
    """Only a volume has this picture."""
    np.stack([PORES] * 2).tofile(folder / "solution_x.png")
    header = "NDims = 3\nDimSize = 6 6 2\nElementType = MET_UCHAR\nElementDataFile = solution_x.png"
    (folder / "scan.mhd").write_text(header + "\n")
    return "tortuosity scan.mhd --axis=x --out=."


def a_problem_file(folder):
    (folder / "result.json").write_text(TORSION)
    return "solve result.json --out=."


def the_problem_file_of_a_study(folder):
    (folder / "study.svg").write_text(TORSION)
    return "study study.svg --vary=method.order=1,2 --out=."


def a_varied_image_of_a_study(folder):
    (folder / "p.toml").write_text(TORSION.replace('shape = "disk"\npixels = 8', ""))
    tifffile.imwrite(folder / "study.csv", PORES)
    return "study p.toml --vary=domain.image=pores.npy,study.csv --out=."


def the_image_of_info(folder):
    tifffile.imwrite(folder / "info.json", PORES)
    return "info info.json --out=."


@pytest.mark.parametrize(
    "arrange",
    [
        an_image,
        an_image_behind_links,
        a_slice_of_a_folder,
        the_data_of_a_header,
        a_problem_file,
        the_problem_file_of_a_study,
        a_varied_image_of_a_study,
        the_image_of_info,
    ],
)
def test_no_output_overwrites_an_input(pixvem, arrange):
    command = arrange(pixvem.folder)
    before = contents(pixvem.folder)
    process = pixvem.run(*command.split())
    assert process.returncode == 2
    assert "would overwrite an input" in process.stderr
    assert contents(pixvem.folder) == before


def test_a_clash_with_an_input_is_found_before_the_solve(pixvem):
    (pixvem.folder / "u.npy").write_text('[domain]\nlevel_set = "1"\nbox = [[0, 0], [1, 1]]')
    assert "is empty" in pixvem.error("solve", "u.npy", "--out=out")
    assert "would overwrite" in pixvem.error("solve", "u.npy", "--out=.")


@pytest.mark.quick
def test_a_new_run_removes_the_earlier_ones_files_and_no_others(pixvem):
    out = pixvem.folder / "out"
    pixvem.result(*MEASURE)
    (out / "notes.txt").write_text("mine")
    (out / "x" / "flux.npy").write_text("changed since")
    pixvem.result("tortuosity", "out/x/u.tif", "--select=0:1", "--axis=x", "--out=out")
    pixvem.result("tortuosity", "out/x/u.tif", "--select=0:1", "--axis=x", "--out=fresh")
    kept = {"notes.txt", "x", "x/flux.npy", "x/u.tif"}
    assert contents(out).keys() == contents(pixvem.folder / "fresh").keys() | kept


def test_a_report_cannot_have_files_outside_its_folder_removed(pixvem):
    pixvem.result(*MEASURE, "--axis=x")
    (pixvem.folder / "out" / "u.npy").rename(pixvem.folder / "mine.npy")
    report = pixvem.folder / "out" / "report.html"
    assert "\nu.npy " in report.read_text()
    report.write_text(report.read_text().replace("\nu.npy ", "\n../mine.npy "))
    pixvem.result(*MEASURE, "--axis=x")
    assert (pixvem.folder / "mine.npy").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_the_earlier_results(pixvem, mishap, number):
    pixvem.result(*MEASURE, "--axis=x")
    before = contents(pixvem.folder)
    where = {"MISHAP_PATH": "*/y/u.npy", "MISHAP_SIGNAL": int(number), "MISHAP_WAITS": 1}
    for out in ("out", "new/folder"):
        process = run(pixvem, *MEASURE[:2], f"--out={out}", LD_PRELOAD=mishap, **where)
        assert process.returncode == -number
        assert contents(pixvem.folder) == before


def test_a_signal_waits_while_the_files_move_into_place(pixvem, mishap):
    pixvem.result(*MEASURE[:2], "--out=fresh")
    pixvem.result(*MEASURE, "--axis=x")
    run(pixvem, *MEASURE, LD_PRELOAD=mishap, MISHAP_PATH="out/x/u.npy", MISHAP_SIGNAL=15)
    assert contents(pixvem.folder / "out").keys() == contents(pixvem.folder / "fresh").keys()


def test_the_next_run_clears_up_after_one_that_was_killed(pixvem, mishap):
    pixvem.result(*MEASURE, "--axis=x")
    before = contents(pixvem.folder)
    run(pixvem, *MEASURE, LD_PRELOAD=mishap, MISHAP_PATH="*/y/u.npy", MISHAP_SIGNAL=9)
    assert contents(pixvem.folder).items() > before.items()
    pixvem.result(*MEASURE, "--axis=x")
    assert contents(pixvem.folder).keys() == before.keys()


def test_a_failed_write_leaves_the_earlier_results(pixvem, mishap):
    pixvem.result(*MEASURE, "--axis=x")
    before = contents(pixvem.folder)
    for process, cause in (
        (
            run(
                pixvem,
                *MEASURE,
                before=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000,) * 2),
            ),
            "File too large",
        ),
        (run(pixvem, *MEASURE, LD_PRELOAD=mishap, MISHAP_PATH="out/y/u.npy"), "Input/output error"),
    ):
        assert process.returncode == 2
        assert cause in process.stderr
        assert contents(pixvem.folder) == before


@pytest.mark.parametrize(
    "command",
    [
        "--version",
        "--help",
        "info pores.npy",
        "tortuosity pores.npy --json",
        "tortuosity pores.npy",
    ],
)
def test_a_failed_write_to_standard_output_is_an_error(pixvem, command):
    reader, writer = os.pipe()
    os.close(reader)
    with open("/dev/full", "w") as full, open(writer, "w") as broken:
        for stdout in (full, broken):
            process = run(pixvem, *command.split(), stdout=stdout)
            assert process.returncode == 2
            assert "cannot write to standard output" in process.stderr
