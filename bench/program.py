"""Runs the program for a benchmark, and prints Markdown tables.

A benchmark takes the build folder as its first argument.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

BUILD = Path(sys.argv[1] if len(sys.argv) > 1 else "build")
EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
REPEATS = 3
BONE_MATERIAL = "18000", "0.3"
COMPRESSION = f"--material=1={','.join(BONE_MATERIAL)}", "--ends=fixed-sliding"
# A run that takes more is stopped, since a machine without swap can freeze when it is full.
MEMORY_LIMIT = 11 * 2**30

Result = dict[str, Any]


@dataclass
class Process:
    output: str
    seconds: float
    megabytes: float  # the peak of its largest process
    failure: str = ""


def resident_bytes(processes: Sequence[psutil.Process]) -> int:
    total = 0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total


def exhausted(processes: Sequence[psutil.Process], seconds: float, patience: float | None) -> str:
    """What has run out, if anything."""
    if resident_bytes(processes) > MEMORY_LIMIT:
        return "out of memory"
    return "out of time" if patience and seconds > patience else ""


def supervise(process: subprocess.Popen[str], patience: float | None) -> tuple[str, str, str]:
    """Waits for its output and messages, and kills its children if something runs out."""
    start = time.perf_counter()
    failure = ""
    while True:
        with suppress(subprocess.TimeoutExpired):
            return *process.communicate(timeout=0.1), failure
        children = psutil.Process(process.pid).children(recursive=True)
        failure = failure or exhausted(children, time.perf_counter() - start, patience)
        for child in children if failure else []:
            with suppress(psutil.NoSuchProcess):
                child.kill()


def execute(command: Sequence[str | Path], patience: float | None = None) -> Process:
    """A failure ends the benchmark, unless there is `patience` and that or the memory runs out."""
    # GNU time measures the memory, since a child of this process would count this one's too.
    with tempfile.NamedTemporaryFile("r") as usage:
        timed = ["/usr/bin/time", "--format=%M", f"--output={usage.name}", *command]
        start = time.perf_counter()
        process = subprocess.Popen(timed, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        output, message, failure = supervise(process, patience)
        seconds = time.perf_counter() - start
        megabytes = int(usage.read().split()[-1]) / 1024
    if process.returncode != 0 and not (patience and failure):
        sys.exit(f"{message}{failure or 'failed'}: {' '.join(map(str, command))}")
    return Process(output, seconds, megabytes, failure)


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
        if len(sys.argv) <= 2 or section.__name__ in sys.argv[2:]:
            section()


def median_run(*arguments: str | Path, launcher: Sequence[str] = ()) -> Result:
    runs = [run(*arguments, launcher=launcher) for _ in range(REPEATS)]
    return sorted(runs, key=lambda result: result["seconds"]["total"])[REPEATS // 2]


def table(title: str, header: list[str], rows: list[list[str]]) -> None:
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)
