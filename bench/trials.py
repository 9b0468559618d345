"""Runs of pixvem and of its peers in one form, and their plot of error against time."""

import json
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from program import BUILD, Result, execute, median_run, run

PEERS = Path(__file__).parent / "peers"


@dataclass
class Trial:
    """A run that was given up has no value, and the time and memory that it had taken by then."""

    tool: str
    settings: str
    seconds: float
    value: float = math.nan
    megabytes: float = math.nan
    error: float = math.nan

    def against(self, reference: float) -> "Trial":
        self.error = self.value / reference - 1
        return self


def peer_output(script: str, *arguments: str | Path) -> Any:
    command = [BUILD / "peers" / "bin" / "python", PEERS / script, *arguments]
    return json.loads(execute(command).output.splitlines()[-1])


def peer(
    tool: str, settings: str, script: str, *arguments: str | Path, patience: float | None = None
) -> Trial:
    """With `patience`, in seconds, a run may also fail for lack of time or memory."""
    process = execute([BUILD / "peers" / "bin" / "python", PEERS / script, *arguments], patience)
    if process.failure:
        settings = f"{settings}: {process.failure}"
        return Trial(tool, settings, process.seconds, megabytes=process.megabytes)
    output = json.loads(process.output.splitlines()[-1])
    return Trial(tool, settings, output["seconds"], output["value"], process.megabytes)


def ours(value: Callable[[Result], float], *arguments: str | Path) -> Trial:
    result = median_run(*arguments)
    settings = f"block {result['settings']['method']['block']}"
    return Trial("pixvem", settings, result["seconds"]["total"], value(result), result["megabytes"])


def voxel_method(value: Callable[[Result], float], settings: str, *arguments: str | Path) -> Trial:
    """Without its error estimate."""
    result = run(*arguments, "--method=voxel")
    seconds = result["seconds"]["total"] - result["seconds"]["estimate"]
    return Trial("--method voxel", settings, seconds, value(result), result["megabytes"])


def fastest_within(trials: Sequence[Trial], error: float) -> Trial:
    accurate = [trial for trial in trials if abs(trial.error) <= error]
    if not accurate:
        sys.exit(f"no run of {trials[0].tool} reached an error of {error:g}")
    return min(accurate, key=lambda trial: trial.seconds)


def unbeaten(trials: Sequence[Trial]) -> list[Trial]:
    """Those that are more accurate than all faster ones."""
    front: list[Trial] = []
    for trial in sorted(trials, key=lambda trial: trial.seconds):
        if abs(trial.error) < (abs(front[-1].error) if front else math.inf):
            front.append(trial)
    return front


def plot(name: str, title: str, error: str, curves: Sequence[Sequence[Trial]]) -> None:
    """Each curve has the trials of one tool."""
    figure = Figure(figsize=(5.2, 3.8), layout="constrained")
    axes = figure.subplots()
    for curve, marker in zip(curves, "os^D", strict=False):
        points = [(trial.seconds, abs(trial.error)) for trial in curve]
        axes.loglog(*zip(*points, strict=True), marker=marker, markersize=4, label=curve[0].tool)
    axes.set(title=title, xlabel="seconds", ylabel=error)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=len(curves), frameon=False, columnspacing=0.8)
    figure.savefig(BUILD / "bench" / f"{name}.png", dpi=100)
