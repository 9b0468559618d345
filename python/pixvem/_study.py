"""A property of one image, over its threshold, the size of the box or the binning."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from . import _core
from ._commands import warn
from ._errors import InputError
from ._job import Job, flag_text
from ._options import FilePath, ImageLike
from ._record import Record


class _StudyJob(Job):
    """It keeps its flags aside, since each run gets its own."""

    def __init__(self, image: ImageLike) -> None:
        super().__init__(_core.Job.empty())
        self.set_image(image)
        self.flags: list[tuple[str, bytes]] = []

    def give_flag(self, name: str, value: bytes) -> None:
        self.flags.append((name, value))


class Study(Record):
    """`table` has a row for each run and `runs` its result, or None if it failed.

    A study of subvolumes has `statistics` too. Both tables are lists of dictionaries, as
    `pandas.DataFrame` takes them.
    """

    def __getitem__(self, key: str) -> Any:
        return self._entries[key] if key in ("table", "statistics") else super().__getitem__(key)


def study(
    command: str,
    image: ImageLike,
    vary: Mapping[Literal["threshold", "subvolume", "binning"], Iterable[float] | str],
    *,
    boxes: int = 8,
    report: Sequence[str] | str = (),
    out: FilePath | None = None,
    **arguments: Any,
) -> Study:
    """Measures a property for each of some thresholds, sizes of box or binnings.

    Args:
        command: The property, as in "tortuosity".
        image: An array indexed [y, x] or [z, y, x], an `Image`, or a path. It is read once.
        vary: One key with its values, as in {"threshold": range(110, 131, 5)}.
        boxes: The most subvolumes of each size.
        report: The keys of the result to plot, and to take statistics of.
        out: A folder for the tables and the plot.
        **arguments: Those of the property's own function.

    Returns:
        The table, in which a run that failed has its message under "failure". If all runs fail,
        that is raised.
    """
    if len(vary) != 1:
        raise InputError("vary takes one key: threshold, subvolume or binning")
    ((key, values),) = vary.items()
    job = _StudyJob(image)
    job.set_axis(arguments.pop("axis", None))
    job.set_flags(arguments)
    variation = f"{key}={flag_text(key, values if isinstance(values, str) else list(values))}"
    keys = [report] if isinstance(report, str) else list(report)
    found = Study(
        json.loads(_core.study(job.core, command, job.flags, variation, boxes, keys, out))
    )
    failures = [row["failure"] for row in found.table if row["failure"]]
    warn([*found.warnings, *(f"a run failed: {failure}" for failure in failures)], stacklevel=2)
    return found
