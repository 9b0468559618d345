"""Anisotropic conductors and contacts on split pixels, by methods that share no code with pixvem.

All conduct along the first axis of the array, between fixed values on its ends.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyamg
from numpy.typing import NDArray
from references import corners_of, spanning, split
from scipy import sparse
from scipy.sparse.linalg import cg


def solve(matrix: Any, load: NDArray[Any]) -> NDArray[np.float64]:
    cycle = pyamg.smoothed_aggregation_solver(matrix.tocsr())
    u, failure = cg(matrix, load, rtol=1e-8, maxiter=3000, M=cycle.aspreconditioner())
    assert not failure
    return np.asarray(u)


def dissipations(labels: NDArray[Any], k: NDArray[Any], contact: float) -> NDArray[np.float64]:
    """Of each layer, by finite volumes. `k` has a row for each label and a column for each axis."""
    labels = labels * spanning(labels)
    nodes = np.cumsum(labels > 0).reshape(labels.shape) - 1
    count = np.count_nonzero(labels)
    pairs, weights = [], []
    for axis in range(labels.ndim):
        own, numbers = np.moveaxis(labels, axis, 0), np.moveaxis(nodes, axis, 0)
        linked = (own[:-1] > 0) & (own[1:] > 0)
        low, high = own[:-1][linked], own[1:][linked]
        weights.append(1 / (0.5 / k[low, axis] + 0.5 / k[high, axis] + contact * (low != high)))
        pairs.append([numbers[:-1][linked], numbers[1:][linked]])
    links, weight = np.hstack(pairs), np.concatenate(weights)
    inlet, outlet = (
        np.bincount(nodes[end][labels[end] > 0], 2 * k[labels[end][labels[end] > 0], 0], count)
        for end in (0, -1)
    )
    matrix = sparse.csr_matrix((weight, links), (count, count))
    matrix += matrix.T
    u = solve(sparse.diags(matrix @ np.ones(count) + inlet + outlet) - matrix, inlet)
    halves = weight * (u[links[0]] - u[links[1]]) ** 2 / 2
    own_parts = inlet * (1 - u) ** 2 + outlet * u**2
    own_parts += sum(np.bincount(ends, halves, count) for ends in links)
    return np.asarray(np.bincount(np.nonzero(labels)[0], own_parts))


def multilinear_energy(tensors: NDArray[Any]) -> float:
    """For a tensor in each pixel of a full box, in the last two axes."""
    shape, corners = tensors.shape[:-2], corners_of(tensors.shape[-1])
    products = 0
    for point in 0.5 + (2 * corners - 1) / np.sqrt(12):
        factors = np.where(corners, point, 1 - point)
        slopes = (2 * corners - 1) * factors.prod(1, keepdims=True) / factors
        products += np.einsum("ai,bj->ijab", slopes, slopes) / len(corners)
    places = np.indices(shape).reshape(len(shape), -1, 1) + corners.T[:, None]
    nodes = np.ravel_multi_index(tuple(places), tuple(np.add(shape, 1)))
    rows, columns = np.repeat(nodes, len(corners), 1).ravel(), np.tile(nodes, len(corners)).ravel()
    matrix = sparse.csr_matrix((np.tensordot(tensors, products).ravel(), (rows, columns)))
    u = np.indices(tuple(np.add(shape, 1)))[0].ravel() / shape[0]
    free = (u > 0) & (u < 1)
    u[free] -= solve(matrix[free][:, free], (matrix @ u)[free])
    return float(u @ matrix @ u)


def extrapolated(shape: tuple[int, ...], energy: Callable[[int], float]) -> float:
    """The conductivity, from the energies on pixels split 2, 3 and 4 times, or twice that in 2D."""
    splits = np.array([2, 3, 4]) * (4 - len(shape))
    values = [energy(n) * shape[0] ** 2 / np.prod(shape) / n ** (len(shape) - 2) for n in splits]
    return float(np.linalg.solve((1 / splits[:, None]) ** [0, 4 / 3, 2], values)[0])


def converged_layers(labels: NDArray[Any], k: NDArray[Any], contact: float = 0) -> float:
    return extrapolated(
        labels.shape, lambda n: dissipations(split(labels, n), k, n * contact).sum()
    )


def converged_crystals(tensors: NDArray[Any]) -> float:
    shape = tensors.shape[:-2]
    pixels = np.arange(np.prod(shape)).reshape(shape)
    flat = tensors.reshape(-1, *tensors.shape[-2:])
    return extrapolated(shape, lambda n: multilinear_energy(flat[split(pixels, n)]))
