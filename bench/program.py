"""Runs the program for a benchmark, and prints Markdown tables.

A benchmark takes the build folder as its first argument.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

BUILD = Path(sys.argv[1])
EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
REPEATS = 3

Result = dict[str, Any]


def run(*arguments: str | Path, launcher: Sequence[str] = ()) -> Result:
    """The result of one run, with the peak memory of its largest process under "megabytes"."""
    command = [*launcher, str(BUILD / "pixvem"), *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    result: Result = json.loads(output)
    return result | {"megabytes": usage.ru_maxrss / 1024}


def solve(problem: Path, *options: str) -> Result:
    return run("solve", problem, *options)


def scan(name: str) -> Path | None:
    """A real scan, if PIXVEM_TEST_DATA names their folder."""
    folder = os.environ.get("PIXVEM_TEST_DATA")
    if not folder:
        print(f"\nSkipping {name}: PIXVEM_TEST_DATA is not set")
    return Path(folder) / name if folder else None


def run_sections(*sections: Callable[[], None]) -> None:
    """Runs those that the command line names after the build folder, or else all."""
    for section in sections:
        if len(sys.argv) == 2 or section.__name__ in sys.argv[2:]:
            section()


def fastest(problem: Path, *options: str) -> Result:
    runs = [solve(problem, *options) for _ in range(REPEATS)]
    return min(runs, key=lambda result: result["seconds"]["total"])


def table(title: str, header: list[str], rows: list[list[str]]) -> None:
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)
