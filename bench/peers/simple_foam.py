"""The permeability of a mask along its first axis, by simpleFoam with a cell for each pore voxel.

Usage: python simple_foam.py MASK.npy

The pressure is fixed on the two ends, where the velocity has no normal gradient. The solid and the
four other sides are no-slip walls. Prints the converged permeability in voxel², and the time after
which it stays within 1 % of that, without meshing, decomposition and start-up.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

RANKS = len(os.sched_getaffinity(0))
MPIRUN = f"mpirun --allow-run-as-root --oversubscribe -n {RANKS}".split()
ENVIRONMENT = os.environ | {"WM_PROJECT_DIR": "/usr/share/openfoam"}
DROP = 1e-3  # with a viscosity of 1, so that the flow creeps
TOLERANCE = 1e-4  # of the flow rate, over the last quarter of the iterations
FLOW = """
    type surfaceFieldValue; libs (fieldFunctionObjects); regionType patch;
    operation sum; fields (phi); writeFields false;"""
DICTIONARIES = {
    "constant/transportProperties": "transportModel Newtonian; nu 1;",
    "constant/turbulenceProperties": "simulationType laminar;",
    "system/controlDict": f"""
        startFrom startTime; startTime 0; stopAt endTime; endTime 20000; deltaT 1;
        writeControl timeStep; writeInterval 20000; runTimeModifiable false;
        functions {{ inflow {{ {FLOW} name inlet; }} outflow {{ {FLOW} name outlet; }} }}""",
    "system/decomposeParDict": f"""
        numberOfSubdomains {RANKS}; method simple; coeffs {{ n (1 1 {RANKS}); }}""",
    "system/fvSchemes": """
        ddtSchemes { default steadyState; }
        gradSchemes { default Gauss linear; }
        divSchemes { default Gauss linear; }
        laplacianSchemes { default Gauss linear orthogonal; }
        interpolationSchemes { default linear; }
        snGradSchemes { default orthogonal; }""",
    # The fastest of the relaxation factors, solvers and tolerances that were tried on a cathode.
    "system/fvSolution": """
        solvers {
            p { solver GAMG; smoother GaussSeidel; tolerance 1e-12; relTol 0.1; }
            U { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-12; relTol 0.1; }
        }
        SIMPLE { consistent yes; }
        relaxationFactors { equations { U 0.88; } }""",
}
FIELDS = {
    ("p", "volScalarField"): f"""
        dimensions [0 2 -2 0 0 0 0]; internalField uniform 0;
        boundaryField {{
            inlet {{ type fixedValue; value uniform {DROP}; }}
            outlet {{ type fixedValue; value uniform 0; }}
            walls {{ type zeroGradient; }}
        }}""",
    ("U", "volVectorField"): """
        dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0);
        boundaryField { "(inlet|outlet)" { type zeroGradient; } walls { type noSlip; } }""",
}


def write(path: Path, kind: str, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}"
    path.write_text(f"{header}\n{text}\n")


def listed(rows: NDArray[np.intp], form: str) -> str:
    return f"{len(rows)}\n(\n" + (f"{form}\n" * len(rows)) % tuple(rows.ravel().tolist()) + ")"


def write_mesh(folder: Path, pores: NDArray[np.bool_]) -> None:
    voxels = np.argwhere(pores)
    cells = np.full(np.add(pores.shape, 2), -1)
    cells[1:-1, 1:-1, 1:-1][pores] = np.arange(len(voxels))
    # A cell's faces, with those towards higher cells last and in ascending order of these.
    x, y, z = np.eye(3, dtype=int)
    normals = np.array([-x, -y, -z, z, y, x])
    spans = [(z, y), (x, z), (y, x), (x, y), (z, x), (y, z)]
    squares = np.array([[0 * a, a, a + b, b] for a, b in spans]) + normals.clip(0)[:, None]
    beyond = voxels[:, None] + normals
    neighbours = cells[tuple(np.moveaxis(beyond + 1, -1, 0))]
    inner = neighbours > np.arange(len(voxels))[:, None]
    inlet, outlet = beyond[..., 0] < 0, beyond[..., 0] == len(pores)
    patches = {"inlet": inlet, "outlet": outlet, "walls": (neighbours < 0) & ~inlet & ~outlet}

    owners, sides = np.concatenate([np.argwhere(part) for part in (inner, *patches.values())]).T
    corners = np.moveaxis(voxels[owners, None] + squares[sides], -1, 0)
    used, faces = np.unique(np.ravel_multi_index(tuple(corners), cells.shape), return_inverse=True)
    points = np.transpose(np.unravel_index(used, cells.shape))
    write(folder / "points", "vectorField", listed(points, "(%d %d %d)"))
    write(folder / "faces", "faceList", listed(faces.reshape(-1, 4), "4(%d %d %d %d)"))
    write(folder / "owner", "labelList", listed(owners, "%d"))
    write(folder / "neighbour", "labelList", listed(neighbours[inner], "%d"))
    entries, start = "", inner.sum()
    for name, part in patches.items():
        kind = "wall" if name == "walls" else "patch"
        entries += f"{name} {{ type {kind}; nFaces {part.sum()}; startFace {start}; }}\n"
        start += part.sum()
    write(folder / "boundary", "polyBoundaryMesh", f"3 (\n{entries})")


def write_case(case: Path, pores: NDArray[np.bool_]) -> None:
    write_mesh(case / "constant" / "polyMesh", pores)
    for name, text in DICTIONARIES.items():
        write(case / name, "dictionary", text)
    for (name, kind), text in FIELDS.items():
        write(case / "0" / name, kind, text)


def history(case: Path) -> tuple[list[float], list[float]]:
    """The flow rate and the time after each iteration, until the former has converged."""
    command = ["simpleFoam"]
    if RANKS > 1:
        subprocess.run(["decomposePar"], cwd=case, env=ENVIRONMENT, check=True, capture_output=True)
        command = [*MPIRUN, *command, "-parallel"]
    flows: list[float] = []
    times: list[float] = []
    with subprocess.Popen(
        command, cwd=case, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True
    ) as process:
        for line in process.stdout or ():
            if line.startswith("Starting time loop"):
                start = time.perf_counter()
            elif "sum(inlet)" in line:
                inflow = -float(line.split()[-1])
            elif "sum(outlet)" in line:
                times.append(time.perf_counter() - start)
                flows.append((inflow + float(line.split()[-1])) / 2)
                if len(flows) > 20 and np.ptp(flows[len(flows) * 3 // 4 :]) < TOLERANCE * flows[-1]:
                    process.terminate()
                    process.communicate()
                    return flows, times
    sys.exit("simpleFoam did not converge")


def main(path: str) -> None:
    pores = np.load(path)
    with tempfile.TemporaryDirectory() as folder:
        write_case(Path(folder), pores)
        flows, times = history(Path(folder))
    value = flows[-1] / pores[0].size * len(pores) / DROP
    near = np.isclose(flows, flows[-1], rtol=0.01, atol=0)
    settled = int(max(np.flatnonzero(~near) + 1, default=0))
    print(json.dumps({"value": value, "seconds": times[settled], "iterations": settled + 1}))


if __name__ == "__main__":
    main(*sys.argv[1:])
