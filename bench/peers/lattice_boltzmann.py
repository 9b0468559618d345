"""The permeability of a mask along its first axis, by the lattice Boltzmann method of Poromics.

Usage: python lattice_boltzmann.py MASK.npy

Prints the converged permeability in voxel², and the time of the steps after which it stays within
1 % of that, without compilation, set-up and monitoring.

Poromics holds its end layers at an equilibrium at rest, which resists the flow, and its own formula
counts that as the sample's resistance: a duct of 32 x 16 x 16 voxels comes out 80 % too low. So the
ends are moved away by mirror images of the sample, and the pressure is read on the sample's faces.
Its sides are periodic, so a layer of solid closes them.
"""

import json
import os
import sys
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from poromics.simulation import TransientFlow

VISCOSITY = 1 / 6  # the lattice's own, so that all is in lattice units
MIRRORED = 8  # layers at each end; with 4, the duct is 3 % too low
STRIDE = 10  # steps between readings
MOST_STEPS = 50_000
TOLERANCE = 1e-3  # of the permeability, over the last quarter of the steps


def permeability(flow: Any, pores: NDArray[np.bool_]) -> float:
    velocity, pressure = flow.velocity[..., 0].astype(float), flow.kinematic_pressure

    def face_pressure(face: int) -> float:
        """Weighted by the flow."""
        layers = slice(face - 1, face + 1)
        return float((pressure[layers] * velocity[layers]).sum() / velocity[layers].sum())

    drop = face_pressure(MIRRORED) - face_pressure(MIRRORED + len(pores))
    return float(VISCOSITY * velocity[MIRRORED:-MIRRORED].sum() / pores[0].size / drop)


def history(pores: NDArray[np.bool_]) -> tuple[list[float], list[float]]:
    """The permeability and the time at each reading, until the former has converged."""
    mirrored = np.pad(pores, ((MIRRORED, MIRRORED), (0, 0), (0, 0)), "symmetric")
    closed = np.pad(mirrored, ((0, 0), (0, 1), (0, 1)))
    # Densities about the initial one of 1 leave the slowest mode of the pressure at rest.
    flow = TransientFlow(closed, 0, VISCOSITY, 1, rho_in=1.005, rho_out=0.995, sparse=True)
    flow.step()  # compiles
    values: list[float] = []
    times: list[float] = []
    seconds = 0.0
    while flow.n_iterations < MOST_STEPS:
        start = time.perf_counter()
        for _ in range(STRIDE):
            flow.step()
        seconds += time.perf_counter() - start
        times.append(seconds)
        with np.errstate(invalid="ignore"):  # until the flow has reached the faces
            values.append(permeability(flow, pores))
        if len(values) > 20 and np.ptp(values[len(values) * 3 // 4 :]) < TOLERANCE * values[-1]:
            return values, times
    sys.exit("Poromics did not converge")


def main(path: str) -> None:
    os.environ["TI_ARCH"] = "x64"  # Poromics would prefer a GPU
    values, times = history(np.load(path))
    near = np.isclose(values, values[-1], rtol=0.01, atol=0)
    settled = int(max(np.flatnonzero(~near) + 1, default=0))
    steps = STRIDE * (settled + 1)
    print(json.dumps({"value": values[-1], "seconds": times[settled], "iterations": steps}))


if __name__ == "__main__":
    main(*sys.argv[1:])
