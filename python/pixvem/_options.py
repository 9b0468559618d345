"""The keyword arguments that all commands share, and the types of arguments."""

from collections.abc import Sequence
from os import PathLike
from typing import Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike, DTypeLike

from ._image import Image

FilePath: TypeAlias = str | PathLike[str]
ImageLike: TypeAlias = FilePath | Image | ArrayLike
Selection: TypeAlias = float | str | slice | Sequence[float | str | slice]
Axis: TypeAlias = str | int
Words: TypeAlias = str | Sequence[str]
Directions: TypeAlias = FilePath | Sequence[FilePath] | ArrayLike
FieldFormat: TypeAlias = Literal["vtk", "nifti", "nrrd"]


class ReadOptions(TypedDict, total=False):
    """How an image is read. Sequences are in x, y, z order."""

    pixel_size: float | str | Sequence[float | str] | None
    crop: str | None
    shape: Sequence[int] | str | None
    dtype: DTypeLike | None
    dataset: str | None
    max_pixels: int | None


class ImageOptions(ReadOptions, total=False):
    """The flags of the commands that solve nothing."""

    values: Literal["labels", "grey"] | None
    outside: Selection | None
    threads: int | None
    out: FilePath | None


class Options(ImageOptions, total=False):
    """The command line's flags. None stands for the default."""

    order: int | None
    block: float | None
    tolerance: float | None
    surface: Literal["auto", "smooth", "restored", "pixels"] | None
    method: Literal["vem", "voxel", "fem-q", "fem-p"] | None
    solver: Literal["auto", "direct", "iterative"] | None
    join_contacts: bool | None
    max_memory: float | None
    field_format: FieldFormat | None
    write: Words | None
    fields: Words | None
    at: ArrayLike | None
