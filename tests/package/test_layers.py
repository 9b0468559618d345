"""The build's check of the layers, with its own rules."""

import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize(
    ("file", "header", "is_allowed"),
    [
        ("cli/main.cpp", "pixvem/pixvem.hpp", True),
        ("cli/main.cpp", "output/formats/text.hpp", True),
        ("cli/main.cpp", "simulate/simulate.hpp", False),
        ("study/paper/figures.hpp", "input/request.hpp", False),
        ("study/study.cpp", "api/state.hpp", False),
        ("volume/hho/solve.cpp", "plane/mesh/mesh.hpp", False),
        ("model/law.hpp", "../plane/mesh/mesh.hpp", False),
    ],
)
def test_an_include_must_follow_the_layers(tmp_path, file, header, is_allowed):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text(f'#include "{header}"\n')
    rules, script = ROOT / "build" / "layers.txt", ROOT / "cmake" / "CheckLayers.cmake"
    command = ["cmake", f"-DSOURCES={tmp_path}", f"-DRULES={rules}", "-P", script]
    process = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (process.returncode == 0) == is_allowed
    assert (header in process.stderr) != is_allowed
