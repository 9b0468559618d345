"""−Δu = 1 on the bright pixels of an image of the unit square: bilinear elements, with PyAMG.

Usage: python torsion.py IMAGE

Prints ∫u and the median time of three.
"""

import json
import sys
import time
from statistics import median

import numpy as np
import pyamg
import scipy.sparse
from PIL import Image

# On the residual. The error that it leaves is far below that of the staircase.
TOLERANCE = 1e-3


def integral(path: str) -> float:
    pixels = np.pad(np.asarray(Image.open(path)) >= 128, 1)
    is_free = pixels[1:, 1:] & pixels[1:, :-1] & pixels[:-1, 1:] & pixels[:-1, :-1]
    count = int(is_free.sum())
    numbers = np.full(is_free.shape, -1, np.int32)
    numbers[is_free] = np.arange(count)
    steps = np.add.outer(np.array([-1, 0, 1]) * len(numbers[0]), [-1, 0, 1]).ravel()
    columns = numbers.ravel()[np.flatnonzero(is_free)[:, None] + steps]
    stencil = np.broadcast_to(np.where(steps == 0, 8 / 3, -1 / 3), columns.shape)
    kept = columns >= 0
    starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))]).astype(np.int32)
    matrix = scipy.sparse.csr_array((stencil[kept], columns[kept], starts))
    load = np.full(count, (len(pixels) - 2) ** -2.0)
    return float(load @ pyamg.ruge_stuben_solver(matrix).solve(load, tol=TOLERANCE, accel="cg"))


def main(path: str) -> None:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        value = integral(path)
        times.append(time.perf_counter() - start)
    print(json.dumps({"value": value, "seconds": median(times)}))


if __name__ == "__main__":
    main(sys.argv[1])
