"""The commands, with the command line's names."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, Unpack

from . import _core
from ._errors import InputError, ResultWarning, in_python_terms
from ._image import Image
from ._job import Job
from ._options import (
    Axis,
    Directions,
    FilePath,
    ImageLike,
    ImageOptions,
    Options,
    ReadOptions,
    Selection,
)
from ._result import Result

Table: TypeAlias = Mapping[str, Any]


def warn(messages: Sequence[str], stacklevel: int) -> None:
    for message in messages:
        warnings.warn(in_python_terms(message), ResultWarning, stacklevel=stacklevel + 1)


def _finish(job: Job, core: _core.Result) -> Result:
    result = Result(core, job.functions)
    warn(result.warnings, stacklevel=3)
    return result


def _image_job(
    image: ImageLike, options: ImageOptions, periodic: bool = False, known: type = Options
) -> Job:
    job = Job(_core.Job.empty())
    job.set_image(image)
    job.set_flags(options, known.__annotations__)
    job.set_flag("periodic", periodic)
    return job


def read_image(path: FilePath, **options: Unpack[ReadOptions]) -> Image:
    """Reads an image file of any supported format, or a folder of slices.

    Args:
        path: The file or folder.
        **options: pixel_size, crop, dataset, max_pixels, and for a raw file shape and dtype.
    """
    job = Job(_core.Job.empty())
    job.set_image(path)
    job.set_flags(options, ReadOptions.__annotations__)
    image = Image._on_grid(*job.core.read_image())
    warn(image.warnings, stacklevel=2)
    return image


def info(image: ImageLike, **options: Unpack[ImageOptions]) -> Result:
    """An image's size, placement, values and connectivity.

    Args:
        image: An array indexed [y, x] or [z, y, x], an `Image`, or a path.
        **options: Those of `read_image`, and values, outside, threads and out.
    """
    job = _image_job(image, options, known=ImageOptions)
    return _finish(job, job.core.info())


def morphology(
    image: ImageLike, select: Selection | None = None, **options: Unpack[ImageOptions]
) -> Result:
    """The volume fractions, surface areas and thicknesses of an image's phases.

    Args:
        image: An array indexed [y, x] or [z, y, x], an `Image`, or a path.
        select: One phase's stored values, against the "rest". By default, each label is a phase.
        **options: As for `info`.

    Returns:
        Under `phases["0"]`: `volume_fraction`, `specific_surface`, `area` and `thickness`. And
        `interfaces`, each with its `phases`, `area` and `specific_area`.
    """
    job = _image_job(image, options, known=ImageOptions)
    job.set_flag("select", select)
    return _finish(job, job.core.morphology())


def tortuosity(
    image: ImageLike,
    select: Selection | None = None,
    axis: Axis = "all",
    *,
    periodic: bool = False,
    bounds: bool = False,
    tensor: bool = False,
    profile: int | None = None,
    material: Mapping[Any, float] | None = None,
    contact_resistance: Mapping[Any, float] | None = None,
    **options: Unpack[Options],
) -> Result:
    """The effective diffusivity and the tortuosity of a pore space.

    Args:
        image: An array indexed [y, x] or [z, y, x], an `Image`, or a path.
        select: The pore's stored values: 0, [1, 2], or an inclusive range such as "0:89". By
            default, the nonzero value of a two-valued image.
        axis: "x", "y", "z", "all", or a NumPy axis.
        periodic: Whether the image is a periodic cell.
        bounds: Adds `bounds` under each axis, which are guaranteed for the staircase.
        tensor: Holds all sides at a mean gradient, and adds the whole `tensor`.
        profile: Adds a `profile` of this many slabs under each axis.
        material: In place of `select`, for several phases: from selections to diffusivities.
        contact_resistance: As for `conductivity`.
        **options: The command line's flags: order, block, tolerance, surface, method, solver,
            values, outside, pixel_size, crop, shape, dtype, dataset, max_pixels, max_memory,
            join_contacts, threads, at, out, write, fields and field_format.

    Returns:
        `porosity`, and under `axes["z"]`: `tortuosity`, `effective_diffusivity`, `percolates`,
        `percolating_porosity` and `error_estimate`.
    """
    job = _image_job(image, options, periodic)
    job.set_flags(dict(select=select, material=material, contact_resistance=contact_resistance))
    job.set_flags(dict(bounds=bounds, tensor=tensor, profile=profile))
    job.set_axis(axis)
    return _finish(job, job.core.tortuosity())


def permeability(
    image: ImageLike,
    select: Selection | None = None,
    axis: Axis = "all",
    *,
    periodic: bool = False,
    sides: Literal["slip", "no-slip"] | None = None,
    profile: int | None = None,
    **options: Unpack[Options],
) -> Result:
    """The permeability of a pore space, from Stokes flow.

    Args:
        image: An array indexed [y, x] or [z, y, x], an `Image`, or a path.
        select: The pore's stored values, as for `tortuosity`.
        axis: "x", "y", "z", "all", or a NumPy axis.
        periodic: Whether the image is a periodic cell.
        sides: The walls at the image's sides other than the two ends. By default "slip".
        profile: As for `tortuosity`.
        **options: As for `tortuosity`, but for order, block, method and solver.

    Returns:
        `porosity`, and under `axes["z"]`: `permeability` in the square of the pixel size's unit,
        `millidarcy` if that is known, `percolates`, `critical_throat`, `error_estimate` and
        `specimen`. If periodic, `tensor`.
    """
    job = _image_job(image, options, periodic)
    job.set_flags(dict(select=select, sides=sides, profile=profile))
    job.set_axis(axis)
    return _finish(job, job.core.permeability())


def electrode(
    image: ImageLike,
    select: Selection | None = None,
    axis: Axis | None = None,
    **options: Unpack[Options],
) -> Result:
    """The electrode tortuosity of a pore space, which counts dead-end pores.

    Args:
        image: An array indexed [y, x] or [z, y, x], an `Image`, or a path.
        select: The pore's stored values, as for `tortuosity`.
        axis: The separator is at its low end. By default z, or y in 2D.
        **options: As for `tortuosity`.

    Returns:
        `porosity`, and under `axes["z"]`: `electrode_tortuosity`, `connected_porosity` and
        `error_estimate`.
    """
    job = _image_job(image, options)
    job.set_flag("select", select)
    job.set_axis(axis)
    return _finish(job, job.core.electrode())


def conductivity(
    image: ImageLike,
    material: Mapping[Any, float | Sequence[float]],
    axis: Axis = "all",
    *,
    periodic: bool = False,
    bounds: bool = False,
    tensor: bool = False,
    profile: int | None = None,
    rotate: Mapping[Any, Any] | None = None,
    directions: Directions | None = None,
    contact_resistance: Mapping[Any, float] | None = None,
    **options: Unpack[Options],
) -> Result:
    """The effective conductivity of several materials.

    Args:
        image: An array indexed [y, x] or [z, y, x], an `Image`, or a path.
        material: From selections to conductivities, as in {0: 1, "128:255": 10}. Other values
            are void. An anisotropic one is (k1, k2, k3), which (k23, k13, k12) may follow.
        axis: "x", "y", "z", "all", or a NumPy axis.
        periodic: Whether the image is a periodic cell.
        bounds: Adds `bounds` under each axis, which are guaranteed for the staircase.
        tensor: Holds all sides at a mean gradient, and adds the whole `tensor`.
        profile: As for `tortuosity`.
        rotate: From selections to turns in degrees such as "z:30", or to 3 × 3 matrices whose
            columns are the material's axes.
        directions: The first axis of the other anisotropic materials: an array indexed
            [z, y, x, component] with the components x, y and z, or the files of the command line.
        contact_resistance: From pairs of selections to resistances, as in {(0, 255): 0.1}.
        **options: As for `tortuosity`.

    Returns:
        Under `axes["x"]`: `effective_conductivity` and `error_estimate`. If periodic, `tensor`.
    """
    job = _image_job(image, options, periodic)
    job.set_flags(dict(material=material, rotate=rotate, directions=directions))
    job.set_flags(dict(contact_resistance=contact_resistance, bounds=bounds, tensor=tensor))
    job.set_flag("profile", profile)
    job.set_axis(axis)
    return _finish(job, job.core.conductivity())


def stiffness(
    image: ImageLike,
    material: Mapping[Any, Sequence[float]],
    *,
    periodic: bool = False,
    rotate: Mapping[Any, Any] | None = None,
    directions: Directions | None = None,
    expansion: Mapping[Any, float | Sequence[float]] | None = None,
    **options: Unpack[Options],
) -> Result:
    """The effective stiffness tensor.

    Args:
        image: An array indexed [y, x] or [z, y, x], an `Image`, or a path.
        material: From selections to Young's modulus and Poisson's ratio, as in {255: (210, 0.3)}.
            Other values are void. An anisotropic one is (E1, E2, nu12, nu23, G12), or
            (E1, E2, E3, nu12, nu13, nu23, G12, G13, G23).
        periodic: Whether the image is a periodic cell.
        rotate: As for `conductivity`.
        directions: Likewise.
        expansion: From each material's selection to its thermal expansion, or to one for each of
            its axes. It adds `thermal_expansion`.
        **options: As for `tortuosity`.

    Returns:
        `tensor`, in the order xx, yy, zz, yz, xz, xy; in 2D xx, yy, xy.
    """
    job = _image_job(image, options, periodic)
    job.set_flags(dict(material=material, rotate=rotate, directions=directions))
    job.set_flag("expansion", expansion)
    return _finish(job, job.core.stiffness())


def compress(
    image: ImageLike,
    material: Mapping[Any, Sequence[float]] | None = None,
    axis: Axis | None = None,
    *,
    load: str | None = None,
    strain: float | None = None,
    ends: Literal["frictionless", "bonded", "confined", "fixed-sliding"] | None = None,
    modulus: str | None = None,
    select: Selection | None = None,
    poisson: float | None = None,
    failure_strain: float | None = None,
    failure_share: float | None = None,
    force: float | None = None,
    caps: tuple[int, float, float] | None = None,
    profile: int | None = None,
    rotate: Mapping[Any, Any] | None = None,
    directions: Directions | None = None,
    **options: Unpack[Options],
) -> Result:
    """A test in compression, shear, bending or torsion.

    Args:
        image: An array indexed [y, x] or [z, y, x], an `Image`, or a path.
        material: As for `stiffness`.
        axis: "x", "y", "z", or a NumPy axis. By default z, or y in 2D.
        load: "axial", the default; "shear-x" or "bend-x", and likewise y and z; or "torsion".
        strain: Negative shortens. By default -0.01.
        ends: How the two ends are held. By default "frictionless"; "bonded" in shear and torsion.
        modulus: In place of `material`: a formula for Young's modulus in the stored value, such
            as "0.5 * grey^1.5".
        select: With `modulus`: the stored values that are solid.
        poisson: With `modulus`. By default 0.3.
        failure_strain: Pistoia's critical strain. By default 0.007.
        failure_share: The share of the solid that must exceed it. By default 0.02.
        force: In place of `strain`: a force that presses, or a moment.
        caps: (layers, E, nu) of a material that fills the void at both ends.
        profile: Adds a `profile` of this many slabs.
        rotate: As for `conductivity`.
        directions: Likewise.
        **options: As for `tortuosity`.

    Returns:
        `reaction_force`, `stiffness`, `apparent_modulus`, `failure_load`, `volume_fraction` and
        `error_estimate`. Bending and torsion have `reaction_moment` and `angle`, and no modulus.
        With several materials, `materials` has each one's `load_share` and `mean_stress`.
    """
    if callable(modulus):
        raise TypeError('modulus must be a formula; or pass modulus(image) with modulus="grey"')
    job = _image_job(image, options)
    job.set_flags(dict(material=material, rotate=rotate, directions=directions))
    job.set_flags(dict(modulus=modulus, select=select, poisson=poisson, caps=caps))
    job.set_flags(dict(load=load, strain=strain, force=force, ends=ends, profile=profile))
    job.set_flags(dict(failure_strain=failure_strain, failure_share=failure_share))
    job.set_axis(axis)
    return _finish(job, job.core.compress())


def solve(
    problem: ImageLike | Table | None = None,
    select: Selection | None = None,
    *,
    image: ImageLike | None = None,
    domain: Table | None = None,
    equation: Table | None = None,
    material: Sequence[Table] | None = None,
    boundary: Sequence[Table] | Table | None = None,
    exact: Table | None = None,
    set: Table | None = None,
    **options: Unpack[Options],
) -> Result:
    """Solves a diffusion or elasticity problem.

    Wherever a problem file has a formula, a vectorised function f(x, y) or f(x, y, z) will do. On
    a boundary, it also gets the outward normal if it has parameters named nx, ny or nz.

    Args:
        problem: A problem file (.toml), a dictionary of its tables, or else the image.
        select: The stored values that are material.
        image: Takes the place of the problem's image.
        domain: Merged into the table of that name.
        equation: Likewise, as in {"source": 1}.
        material: Replaces the list of tables of that name.
        boundary: Likewise, as in [{"where": "xmin", "dirichlet": 0}].
        exact: The solution to report errors against, as in {"value": "x^2"}.
        set: Any other keys, as in {"method.gamma": 100}.
        **options: As for `tortuosity`.

    Returns:
        `integral`, `min`, `max`, `measure`, `boundaries`, and with an exact solution `error`.
    """
    job = Job(_core.Job.empty())
    if isinstance(problem, Mapping):
        for key, table in problem.items():
            job.set_key(key, table)
    elif isinstance(problem, str | os.PathLike) and os.fspath(problem).lower().endswith(".toml"):
        job = Job(_core.Job.from_file(problem))
    elif problem is not None and image is not None:
        raise InputError("there are two images; the name of a problem file ends in .toml")
    elif problem is not None:
        image = problem
    boundaries = [boundary] if isinstance(boundary, Mapping) else boundary
    tables = dict(
        domain=domain, equation=equation, material=material, boundary=boundaries, exact=exact
    )
    for key, value in (*tables.items(), *(set or {}).items()):
        job.set_key(key, value)
    if image is not None:
        job.set_image(image)
    job.set_flag("select", select)
    job.set_flags(options, Options.__annotations__)
    return _finish(job, job.core.solve())
