"""The problem of examples/disk.toml by NGSolve or ngsxfem, at many orders and mesh sizes.

Usage: python disk.py ngsolve|ngsxfem

Prints a list of runs. Each has its median time from the geometry to the solution.
"""

import json
import math
import os
import sys
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import ngsolve as ng
from netgen.geom2d import SplineGeometry
from ngsolve import exp, grad, x, y
from ngsolve.meshes import MakeStructured2DMesh

# The solution, and a function that integrates over the domain.
Solved = tuple[Any, Callable[[Any], float]]


def franke() -> tuple[Any, Any, Any]:
    """The function, its gradient and its source, with common parts computed once."""

    def square(term: Any) -> Any:
        return term * term

    q1 = (square(9 * x - 2) + square(9 * y - 2)) / 4
    q2 = square(9 * x + 1) / 49
    q3 = (square(9 * x - 7) + square(9 * y - 3)) / 4
    q4 = square(9 * x - 4) + square(9 * y - 7)
    t1, t2, t3, t4 = 0.75 * exp(-q1), 0.75 * exp(-q2 - (9 * y + 1) / 10), exp(-q3) / 2, exp(-q4) / 5
    u = t1 + t2 + t3 + t4
    laplacian = t1 * (q1 - 1) + t2 * (4 * q2 / 49 + 0.01 - 2 / 49) + t3 * (q3 - 1)
    source = -81 * (laplacian + t4 * (4 * q4 - 4))
    return u.Compile(), ng.CF((u.Diff(x), u.Diff(y))).Compile(), source.Compile()


EXACT, GRADIENT, SOURCE = franke()


def on_curved_mesh(order: int, size: float) -> Solved:
    geometry = SplineGeometry()
    geometry.AddCircle((0.5, 0.5), 0.5, bc="rim")
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size))
    mesh.Curve(order)
    space = ng.H1(mesh, order=order, dirichlet="rim")
    u, v = space.TnT()
    form = ng.BilinearForm(grad(u) * grad(v) * ng.dx, condense=True, symmetric=True).Assemble()
    load = ng.LinearForm(SOURCE * v * ng.dx).Assemble().vec
    solution = ng.GridFunction(space)
    solution.Set(EXACT, ng.BND)
    residual = (load + form.harmonic_extension_trans * load - form.mat * solution.vec).Evaluate()
    solution.vec.data += form.mat.Inverse(space.FreeDofs(True), "sparsecholesky") * residual
    solution.vec.data += form.harmonic_extension * solution.vec
    solution.vec.data += form.inner_solve * load
    return solution, lambda f: ng.Integrate(f, mesh, order=2 * order + 6)


def on_cut_mesh(order: int, size: float) -> Solved:
    """Nitsche's method with a ghost penalty, on cut triangles bent to follow the circle."""
    import xfem
    from xfem.lsetcurv import LevelSetMeshAdaptation

    across = round(1.1 / size)
    mesh = MakeStructured2DMesh(
        quads=False, nx=across, ny=across, mapping=lambda s, t: (1.1 * s - 0.05, 1.1 * t - 0.05)
    )
    bending = LevelSetMeshAdaptation(mesh, order=order, threshold=0.5, discontinuous_qn=True)
    deformation = bending.CalcDeformation(ng.Norm(ng.CF((x - 0.5, y - 0.5))) - 0.5)
    level = bending.lset_p1
    cuts = xfem.CutInfo(mesh, level)
    active, cut = cuts.GetElementsOfType(xfem.HASNEG), cuts.GetElementsOfType(xfem.IF)
    facets = xfem.GetFacetsWithNeighborTypes(mesh, a=active, b=cut)
    inside = xfem.dCut(level, xfem.NEG, definedonelements=active, deformation=deformation)
    rim = xfem.dCut(level, xfem.IF, definedonelements=cut, deformation=deformation)
    patches = xfem.dFacetPatch(definedonelements=facets, deformation=deformation)

    space = xfem.Restrict(ng.H1(mesh, order=order, dgjumps=True), active)
    u, v = space.TnT()
    normal = ng.Normalize(grad(level))
    test = 10 * order**2 / size * v - grad(v) * normal
    form = xfem.RestrictedBilinearForm(
        space, element_restriction=active, facet_restriction=facets, check_unused=False
    )
    form += grad(u) * grad(v) * inside + (u * test - grad(u) * normal * v) * rim
    form += 1e-3 / size**2 * (u - u.Other()) * (v - v.Other()) * patches
    form.Assemble()
    load = ng.LinearForm(SOURCE * v * inside + EXACT * test * rim).Assemble()
    solution = ng.GridFunction(space)
    solution.vec.data = form.mat.Inverse(space.FreeDofs(), "sparsecholesky") * load.vec
    fine = xfem.dCut(level, xfem.NEG, order=2 * order + 2, deformation=deformation)
    return solution, lambda f: ng.Integrate(f * fine, mesh)


def measure(method: Callable[[int, float], Solved], order: int, size: float) -> dict[str, Any]:
    """Repeats for a tenth of a second, and at least once."""
    times: list[float] = []
    while sum(times) < 0.1:
        start = time.perf_counter()
        solution, integrate = method(order, size)
        times.append(time.perf_counter() - start)
    miss = grad(solution) - GRADIENT
    error = math.sqrt(abs(integrate(miss * miss) / integrate(GRADIENT * GRADIENT)))
    return {"settings": f"order {order}, h = {size:.3f}", "seconds": median(times), "error": error}


def main(name: str) -> None:
    method, orders, step, patience = {
        "ngsolve": (on_curved_mesh, (4, 6, 8, 10, 11, 12, 13, 14, 16), 0.93, 0.05),
        "ngsxfem": (on_cut_mesh, (3, 4, 5, 6, 7, 8), 0.8, 1.5),
    }[name]
    ng.SetNumThreads(len(os.sched_getaffinity(0)))
    ng.SetHeapSize(200_000_000)
    runs = []
    with ng.TaskManager():
        for order in orders:
            for refinements in range(40):
                runs.append(measure(method, order, 0.25 * step**refinements))
                if runs[-1]["error"] < 1e-9 or runs[-1]["seconds"] > patience:
                    break
    print(json.dumps(runs))


if __name__ == "__main__":
    main(sys.argv[1])
