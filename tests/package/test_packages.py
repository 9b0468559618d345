"""The wheel, the installed library and the Debian package, used outside the checkout."""

import json
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"


def run(*command, **options):
    process = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


def install(source, folder):
    """Into a fresh virtual environment; returns its folder of programs."""
    run(sys.executable, "-m", "venv", folder / "venv")
    run(folder / "venv" / "bin" / "pip", "install", source, cwd=folder)
    return folder / "venv" / "bin"


def check_tortuosity(programs, folder):
    """A pore that is half as wide for half of its length lies between two bounds."""
    pore = np.ones((16, 4, 8), bool)
    pore[8:, :, 4:] = False
    np.save(folder / "pore.npy", pore)
    code = (
        "import numpy, pixvem; print(pixvem.tortuosity(numpy.load('pore.npy'), axis=0).to_json())"
    )
    results = [
        json.loads(run(*command, cwd=folder))["axes"]["z"]
        for command in (
            [programs / "python", "-c", code],
            [programs / "pixvem", "tortuosity", "pore.npy", "--axis", "z", "--json"],
        )
    ]
    assert results[0] == results[1]
    assert 0.75 * 1.5 < results[0]["tortuosity"] < 0.75 * 2


def without_package(package, folder):
    """An environment whose dpkg-query has every package but one."""
    query = folder / "dpkg-query"
    query.write_text(f"""#!/bin/sh
format=$3
shift 3
for name; do
  [ "$name" = {package} ] && continue
  case $format in *Package*) echo "installed=$name" ;; *) echo installed ;; esac
done
""")
    query.chmod(0o755)
    return {**os.environ, "PATH": f"{folder}:{os.environ['PATH']}", "CONDA_PREFIX": str(folder)}


@pytest.fixture(scope="module")
def wheel_programs(tmp_path_factory):
    (wheel,) = (BUILD / "local-wheel").glob("*.whl")
    return install(wheel, tmp_path_factory.mktemp("wheel"))


def test_the_wheel_computes_a_tortuosity(wheel_programs, tmp_path):
    check_tortuosity(wheel_programs, tmp_path)


@pytest.mark.from_source
def test_an_install_from_git_computes_a_tortuosity(tmp_path):
    commit = run("git", "rev-parse", "HEAD", cwd=ROOT).strip()
    check_tortuosity(install(f"git+{ROOT.as_uri()}@{commit}", tmp_path), tmp_path)


def test_importing_names_a_missing_package(wheel_programs, tmp_path):
    (package,) = wheel_programs.parent.glob("lib/*/site-packages/pixvem")
    run("cp", "-r", package, tmp_path)
    (module,) = (tmp_path / "pixvem").glob("_core*.so")
    module.write_bytes(module.read_bytes().replace(b"libmuparser.so", b"libmuparsex.so"))
    process = subprocess.run(
        [wheel_programs / "python", "-c", "import pixvem"],
        cwd=tmp_path,
        env=without_package("libmuparser-dev", tmp_path),
        capture_output=True,
        text=True,
        check=False,
    )
    assert process.stderr.endswith("sudo apt install libmuparser-dev\n")


def test_configuring_names_a_missing_package(tmp_path):
    process = subprocess.run(
        ["cmake", "-S", ROOT, "-B", tmp_path / "build"],
        env=without_package("libmatio-dev", tmp_path),
        capture_output=True,
        text=True,
        check=False,
    )
    assert process.returncode != 0
    assert "sudo apt install libmatio-dev\n" in process.stderr


def check_outside_project(prefix, folder):
    run("cp", "-r", ROOT / "examples" / "cpp", folder / "project")
    run("cmake", "-S", "project", "-B", "made", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=folder)
    run("cmake", "--build", "made", cwd=folder)
    printed = dict(line.split() for line in run(folder / "made" / "torsion").splitlines())
    assert float(printed["integral"]) == pytest.approx(math.pi / 8, abs=1e-8)
    assert float(printed["centre"]) == pytest.approx(0.25, abs=1e-8)
    assert run(prefix / "bin" / "pixvem", "--version").startswith("pixvem ")


def test_an_outside_project_links_the_installed_library(tmp_path):
    run("cmake", "--install", BUILD, "--prefix", tmp_path / "prefix")
    check_outside_project(tmp_path / "prefix", tmp_path)
    (library,) = (tmp_path / "prefix").rglob("libpixvem.so")
    symbols = run("nm", "--dynamic", "--defined-only", "--demangle", library)
    assert "pixvem::Job::solve" in symbols
    symbols = re.sub(r"fmt::\w+::format_error", "", symbols)  # fmt exports it, to be caught
    assert not [name for name in ("Eigen", "nlohmann", "fmt::", "Document") if name in symbols]


@pytest.mark.skipif((BUILD / "conda").exists(), reason="its libraries are not Debian's")
def test_the_debian_package_has_the_library_and_its_dependencies(tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    (package,) = tmp_path.glob("pixvem_*.deb")
    assert "libmuparser" in run("dpkg-deb", "--field", package, "Depends")
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    check_outside_project(tmp_path / "root" / "usr", tmp_path)
