"""Fixtures that run the program as a user would."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("PIXVEM_PROGRAM", ROOT / "build" / "pixvem")).resolve()


class Program:
    """pixvem, run in a folder of its own."""

    def __init__(self, folder):
        self.folder = folder

    def run(self, *arguments):
        return subprocess.run(
            [PROGRAM, *map(str, arguments)],
            cwd=self.folder,
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )

    def result(self, *arguments):
        """The JSON result of a run that must succeed."""
        process = self.run(*arguments, "--json")
        assert process.returncode == 0, process.stderr
        return json.loads(process.stdout)

    def error(self, *arguments, status=2):
        """The message of a run that must fail."""
        process = self.run(*arguments)
        assert process.returncode == status, process.stdout + process.stderr
        assert process.stdout == ""
        return process.stderr


@pytest.fixture
def pixvem(tmp_path):
    return Program(tmp_path)


@pytest.fixture
def examples():
    return ROOT / "examples"


@pytest.fixture
def scans():
    """The folder of real scans, which are not part of the project."""
    folder = os.environ.get("PIXVEM_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("PIXVEM_TEST_DATA does not name the folder of real scans")
    return Path(folder).resolve()
