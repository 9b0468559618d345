"""Converged values of staircases, by methods that share no code with pixvem."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse.linalg import cg, splu

CORNERS = [(0, 0), (0, 1), (1, 0), (1, 1)]  # row, column


def spanning(image: NDArray[Any]) -> NDArray[np.bool_]:
    """The pixels that are joined to both ends of the first axis."""
    parts = ndimage.label(image)[0]
    return np.asarray(np.isin(parts, np.intersect1d(parts[0], parts[-1])) & (image > 0))


def split(image: NDArray[Any], times: int) -> NDArray[Any]:
    return np.kron(image, np.ones((times,) * image.ndim, image.dtype))


def finite_volumes(k: NDArray[np.float64]) -> float:
    """The effective conductivity along the first axis, from one unknown a pixel."""
    count = np.count_nonzero(k)
    nodes = np.cumsum(k > 0).reshape(k.shape) - 1
    matrix = sparse.csr_matrix((count, count))
    for axis in range(k.ndim):
        along, numbers = np.moveaxis(k, axis, 0), np.moveaxis(nodes, axis, 0)
        linked = along[:-1] * along[1:] > 0
        weights = 2 / (1 / along[:-1][linked] + 1 / along[1:][linked])
        matrix -= sparse.csr_matrix(
            (weights, (numbers[:-1][linked], numbers[1:][linked])), matrix.shape
        )
    inlet, outlet = (np.bincount(nodes[e][k[e] > 0], 2 * k[e][k[e] > 0], count) for e in (0, -1))
    matrix += matrix.T
    matrix += sparse.diags(inlet + outlet - matrix @ np.ones(count))
    if k.ndim == 2:
        u = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0).solve(inlet)
    else:
        start = 1 - (np.nonzero(k)[0] + 0.5) / len(k)
        u, failure = cg(matrix, inlet, start, rtol=1e-5, M=sparse.diags(1 / matrix.diagonal()))
        assert not failure
    energy = inlet.sum() - 2 * inlet @ u + u @ matrix @ u
    return float(energy) * len(k) ** 2 / k.size


def converged_conductivity(k: NDArray[np.float64]) -> float:
    """From pixels split 2, 3 and 4 times, with errors in h^(4/3) and h². 0 if nothing spans."""
    k = k * spanning(k)
    if not k.any():
        return 0
    sizes = 1 / np.array([2, 3, 4])
    values = [finite_volumes(split(k, times)) for times in (2, 3, 4)]
    return float(np.linalg.solve(sizes[:, None] ** [0, 4 / 3, 2], values)[0])


def bilinear_stiffness(poisson: float) -> NDArray[np.float64]:
    """Of a square in plane strain with E = 1. Each corner has x, then y."""
    mu, lame = 0.5 / (1 + poisson), poisson / ((1 + poisson) * (1 - 2 * poisson))
    law = np.diag([2 * mu, 2 * mu, mu]) + lame * np.outer([1, 1, 0], [1, 1, 0])
    stiffness = np.zeros((8, 8))
    for y, x in itertools.product(0.5 + np.array([-1, 1]) / np.sqrt(12), repeat=2):
        strain = np.zeros((3, 8))
        for k, (row, column) in enumerate(CORNERS):
            along_x = (2 * column - 1) * (y if row else 1 - y)
            along_y = (2 * row - 1) * (x if column else 1 - x)
            strain[:, 2 * k : 2 * k + 2] = [[along_x, 0], [0, along_y], [along_y, along_x]]
        stiffness += strain.T @ law @ strain / 4
    return stiffness


def bonded_modulus(solid: NDArray[np.bool_], poisson: float) -> float:
    """Along the rows' axis. Pixels that meet only at a corner do not share it."""
    height, width = solid.shape
    padded = np.pad(solid, 1)
    rows, columns = np.nonzero(solid)
    corners = []
    for row, column in CORNERS:
        beside = padded[rows + 2 * row, columns + 1] | padded[rows + 1, columns + 2 * column]
        vertex = (rows + row) * (width + 1) + columns + column
        corners.append(2 * vertex + (~beside & (row == 1)))
    vertices, nodes = np.unique(np.transpose(corners), return_inverse=True)
    unknowns = (2 * nodes.reshape(-1, 4, 1) + np.arange(2)).reshape(-1, 8)
    entries = np.tile(bilinear_stiffness(poisson).ravel(), len(rows))
    places = np.repeat(unknowns, 8, 1).ravel(), np.tile(unknowns, 8).ravel()
    matrix = sparse.csc_matrix((entries, places))

    level = np.repeat(vertices // 2 // (width + 1), 2)
    free = (level > 0) & (level < height)
    shift = ((level == height) & (np.arange(len(level)) % 2 == 1)).astype(float)
    factors = splu(matrix[free][:, free], "MMD_AT_PLUS_A", diag_pivot_thresh=0)
    shift[free] = -factors.solve((matrix @ shift)[free])
    return float(shift @ matrix @ shift * height / width)


def converged_modulus(image: NDArray[Any], poisson: float) -> float:
    """From pixels split 2, 4 and 8 times, by Aitken's extrapolation. 0 if nothing spans."""
    solid = spanning(image)
    if not solid.any():
        return 0
    a, b, c = (bonded_modulus(split(solid, n), poisson) for n in (2, 4, 8))
    return c - (b - c) ** 2 / (a - 2 * b + c)
