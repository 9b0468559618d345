"""Runs the program for a benchmark, and prints Markdown tables.

A benchmark takes the build folder as its first argument.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BUILD = Path(sys.argv[1])
EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
REPEATS = 3

Result = dict[str, Any]


@dataclass
class Process:
    output: str
    seconds: float
    megabytes: float  # the peak of its largest process
    failure: str = ""


def execute(command: Sequence[str | Path], patience: float | None = None) -> Process:
    """A failure ends the benchmark, unless there is `patience` and that or the memory runs out."""
    # GNU time measures the memory, since a child of this process would count this one's too.
    with tempfile.NamedTemporaryFile("r") as usage:
        wrapper = ["/usr/bin/time", "--format=%M", f"--output={usage.name}"]
        wrapper += ["timeout", str(patience)] if patience else []
        start = time.perf_counter()
        process = subprocess.run([*wrapper, *command], capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        ended = Process(process.stdout, seconds, int(usage.read().split()[-1]) / 1024)
    code, message = process.returncode, process.stderr
    if patience and code != 0 and seconds >= patience:
        ended.failure = "stopped"
    elif patience and (code == 128 + signal.SIGKILL or "MemoryError" in message):
        ended.failure = "out of memory"
    elif code != 0:
        sys.exit(f"{message}failed: {' '.join(map(str, command))}")
    return ended


def mpirun(ranks: int) -> list[str]:
    return f"mpirun --allow-run-as-root --oversubscribe -n {ranks}".split() if ranks > 1 else []


def run(*arguments: str | Path, launcher: Sequence[str] = ()) -> Result:
    """The result of one run, with its process's "megabytes" and "wall" time."""
    process = execute([*launcher, BUILD / "pixvem", *arguments, "--json"])
    result: Result = json.loads(process.output)
    return result | {"megabytes": process.megabytes, "wall": process.seconds}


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


def fastest(*arguments: str | Path, launcher: Sequence[str] = ()) -> Result:
    runs = [run(*arguments, launcher=launcher) for _ in range(REPEATS)]
    return min(runs, key=lambda result: result["seconds"]["total"])


def table(title: str, header: list[str], rows: list[list[str]]) -> None:
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)
