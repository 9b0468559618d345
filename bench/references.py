"""Converged values of staircases, by methods that share no code with pixvem."""

import itertools
from typing import Any

import numpy as np
import pyamg
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg, splu


def spanning(image: NDArray[Any]) -> NDArray[np.bool_]:
    """The pixels that are joined to both ends of the first axis."""
    parts = ndimage.label(image)[0]
    return np.asarray(np.isin(parts, np.intersect1d(parts[0], parts[-1])) & (image > 0))


def split(image: NDArray[Any], times: int) -> NDArray[Any]:
    return np.kron(image, np.ones((times,) * image.ndim, image.dtype))


def conductances(k: NDArray[np.float64]) -> tuple[Any, list[NDArray[Any]]]:
    """The matrix of the links between pixels, and their links to the ends of the first axis."""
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
    ends = [np.bincount(nodes[e][k[e] > 0], 2 * k[e][k[e] > 0], count) for e in (0, -1)]
    matrix += matrix.T
    return matrix - sparse.diags(matrix @ np.ones(count)), ends


def finite_volumes(k: NDArray[np.float64]) -> float:
    """The effective conductivity along the first axis, from one unknown a pixel."""
    matrix, (inlet, outlet) = conductances(k)
    matrix += sparse.diags(inlet + outlet)
    if k.ndim == 2:
        symmetric = {"SymmetricMode": True}
        u = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options=symmetric).solve(inlet)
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


def electrode_resistance(pores: NDArray[Any]) -> float:
    """Under a unit flux through all walls, to the low end of the first axis."""
    matrix, (inlet, _) = conductances(1.0 * pores)
    matrix += sparse.diags(inlet)
    cross = ndimage.generate_binary_structure(pores.ndim, 1).astype(float)
    walls = ndimage.convolve(1.0 - pores, cross, mode="constant")[pores > 0]
    cycle = pyamg.ruge_stuben_solver(matrix.tocsr())
    u, failure = cg(matrix, walls, rtol=1e-6, M=cycle.aspreconditioner())
    assert not failure
    return float(walls @ u / walls.sum() ** 2)


def converged_electrode(pores: NDArray[Any]) -> float:
    """The electrode tortuosity, from pixels split 2, 3 and 4 times."""
    parts = ndimage.label(pores)[0]
    reached = np.isin(parts, parts[0]) & (pores > 0)
    splits = np.array([2, 3, 4])
    values = [electrode_resistance(split(reached, n)) * n ** (pores.ndim - 2) for n in splits]
    resistance = np.linalg.solve((1 / splits[:, None]) ** [0, 4 / 3, 2], values)[0]
    return float(3 * np.count_nonzero(pores) / len(pores) ** 2 * resistance)


def corners_of(dimension: int) -> NDArray[np.int64]:
    return np.array(list(itertools.product((0, 1), repeat=dimension)))


def multilinear_stiffness(dimension: int, poisson: float) -> NDArray[np.float64]:
    """Of a unit cube with E = 1, or of a square in plane strain. Components run fastest."""
    mu, lame = 0.5 / (1 + poisson), poisson / ((1 + poisson) * (1 - 2 * poisson))
    corners = corners_of(dimension)
    stiffness = np.zeros((len(corners), dimension) * 2)
    for point in 0.5 + (2 * corners - 1) / np.sqrt(12):
        factors = np.where(corners, point, 1 - point)
        slopes = (2 * corners - 1) * factors.prod(1, keepdims=True) / factors
        stiffness += lame * np.einsum("ai,bj->aibj", slopes, slopes)
        stiffness += mu * np.einsum("aj,bi->aibj", slopes, slopes)
        stiffness += mu * np.einsum("ak,bk,ij->aibj", slopes, slopes, np.eye(dimension))
    return stiffness.reshape(corners.size, -1) / len(corners)


def corner_nodes(solid: NDArray[np.bool_]) -> NDArray[np.int32]:
    """For each pixel and corner. Pixels share a corner only if faces around it join them."""
    corners = corners_of(solid.ndim)
    slots = np.arange(solid.sum() * len(corners)).reshape(-1, len(corners))
    pixels = np.cumsum(solid).reshape(solid.shape) - 1
    links = []
    for axis, upper in enumerate(corners.T == 1):
        along, numbers = np.moveaxis(solid, axis, 0), np.moveaxis(pixels, axis, 0)
        linked = along[:-1] & along[1:]
        below, above = slots[numbers[:-1][linked]], slots[numbers[1:][linked]]
        links.append([below[:, upper].ravel(), above[:, ~upper].ravel()])
    ends = np.hstack(links)
    graph = sparse.csr_matrix((np.ones(ends.shape[1]), ends), (slots.size,) * 2)
    return np.asarray(connected_components(graph)[1]).reshape(slots.shape)


def solve_solid(matrix: Any, load: NDArray[Any], places: NDArray[Any]) -> NDArray[np.float64]:
    """`places` are those of the nodes."""
    if places.shape[1] == 2:
        return np.asarray(splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0).solve(load))
    shifts = [np.broadcast_to(axis, places.shape) for axis in np.eye(3)]
    motions = np.transpose([m.ravel() for m in shifts + [np.cross(s, places) for s in shifts]])
    cycle = pyamg.smoothed_aggregation_solver(
        matrix.tobsr((3, 3)), motions, improve_candidates=None, max_coarse=200
    )
    shift, failure = cg(matrix, load, rtol=1e-5, maxiter=2000, M=cycle.aspreconditioner())
    assert not failure
    return np.asarray(shift)


def bonded_modulus(young: NDArray[Any], poisson: float, confined: bool) -> float:
    """Along the first axis, from a multilinear element on each pixel."""
    dimension = young.ndim
    nodes = corner_nodes(young > 0)
    places = np.zeros((nodes.max() + 1, dimension))
    places[nodes] = np.argwhere(young)[:, None] + corners_of(dimension)
    unknowns = (dimension * nodes[..., None] + np.arange(dimension)).reshape(len(nodes), -1)
    entries = np.outer(young[young > 0], multilinear_stiffness(dimension, poisson)).ravel()
    width = unknowns.shape[1]
    rows, columns = np.repeat(unknowns, width, 1).ravel(), np.tile(unknowns, width).ravel()
    matrix = sparse.csr_matrix((entries, (rows, columns)))

    on_sides = (places == 0) | (places == young.shape)
    free = ~(on_sides[:, :1] | (on_sides & confined)).ravel()
    shift = (places * (np.arange(dimension) == 0)).ravel() / len(young)
    held = sparse.diags(1.0 * free) @ matrix @ sparse.diags(1.0 * free) + sparse.diags(1.0 * ~free)
    shift -= free * solve_solid(held, free * (matrix @ shift), places)
    return float(shift @ (matrix @ shift)) * len(young) ** 2 / young.size


def converged_modulus(young: NDArray[Any], poisson: float, confined: bool = False) -> float:
    """From split pixels. 0 if nothing spans.

    In 2D they are split 2, 4 and 8 times, for Aitken's extrapolation. In 3D they are split 2, 3 and
    4 times, with errors in h² and in h^1.09, as at a re-entrant edge.
    """
    young = young * spanning(young)
    if not young.any():
        return 0
    splits = np.array([2, 4, 8] if young.ndim == 2 else [2, 3, 4])
    a, b, c = values = [bonded_modulus(split(young, n), poisson, confined) for n in splits]
    if young.ndim == 2:
        return c - (b - c) ** 2 / (a - 2 * b + c)
    return float(np.linalg.solve((1 / splits[:, None]) ** [0, 1.09, 2], values)[0])
