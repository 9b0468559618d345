"""Runs the program for a benchmark, and prints Markdown tables.

A benchmark takes the build folder as its first argument.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

BUILD = Path(sys.argv[1])
EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
REPEATS = 3

Result = dict[str, Any]


def solve(problem: Path, *options: str) -> Result:
    """The result of one run, with its peak memory under "megabytes"."""
    command = [str(BUILD / "pixvem"), "solve", str(problem), "--json", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    result: Result = json.loads(output)
    return result | {"megabytes": usage.ru_maxrss / 1024}


def fastest(problem: Path, *options: str) -> Result:
    runs = [solve(problem, *options) for _ in range(REPEATS)]
    return min(runs, key=lambda run: run["seconds"]["total"])


def table(title: str, header: list[str], rows: list[list[str]]) -> None:
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)
