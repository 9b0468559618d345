"""Diffusion and elasticity on images, with high-order virtual elements.

Arrays are indexed [y, x] or [z, y, x]. Pixel sizes, origins and points are in x, y, z order.
"""

from ._libraries import explain_import_error

try:
    from ._core import version as _version
except ImportError as error:
    raise explain_import_error(error) from None

from ._commands import (
    compress,
    conductivity,
    electrode,
    info,
    morphology,
    permeability,
    read_image,
    solve,
    stiffness,
    tortuosity,
)
from ._errors import Error, InputError, ResultWarning, SolveError
from ._fields import Fields
from ._image import Image
from ._record import Record
from ._result import Result
from ._study import Study, study

__version__ = _version()
__all__ = [
    "Error",
    "Fields",
    "Image",
    "InputError",
    "Record",
    "Result",
    "ResultWarning",
    "SolveError",
    "Study",
    "compress",
    "conductivity",
    "electrode",
    "info",
    "morphology",
    "permeability",
    "read_image",
    "solve",
    "stiffness",
    "study",
    "tortuosity",
]
