"""Anisotropy, contact resistance and thermal expansion, against laminates and known formulas."""

import numpy as np
import pytest
from test_load_cases import run
from test_ranks import assert_same_on_all_ranks

VOIGT = [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)]
PLY = "140,10,0.3,0.4,5"  # E1, E2, nu12, nu23, G12


def turn(axis, degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.roll([[1, 0, 0], [0, c, -s], [0, s, c]], axis, (0, 1))


def ply_stiffness(rotation):
    compliance = np.diag([1 / 140, 1 / 10, 1 / 10, 2.8 / 10, 1 / 5, 1 / 5])
    compliance[0, 1:3] = compliance[1:3, 0] = -0.3 / 140
    compliance[1, 2] = compliance[2, 1] = -0.4 / 10
    index = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
    own = np.linalg.inv(compliance)[index[:, :, None, None], index]
    turned = np.einsum("ia,jb,kc,ld,abcd->ijkl", *[rotation] * 4, own)
    return np.array([[turned[*p, *q] for q in VOIGT] for p in VOIGT])


def laminate(tensors, across):
    """Of equal layers. The fluxes `across` are the same in all, and so are the other gradients."""

    def exchange(tensor):
        mixed = np.array(tensor, float)
        for k in across:
            row, column, pivot = mixed[k].copy(), mixed[:, k].copy(), mixed[k, k]
            mixed -= np.outer(column, row) / pivot
            mixed[k], mixed[:, k], mixed[k, k] = -row / pivot, column / pivot, 1 / pivot
        return mixed

    return exchange(np.mean([exchange(tensor) for tensor in tensors], 0))


def layers(thickness=4, width=4):
    return np.repeat([1, 2], thickness)[:, None, None] * np.ones((width, width), int)


def ball(side, radius, dimension=3):
    squares = np.sum((np.indices((side,) * dimension) + 0.5 - side / 2) ** 2, 0)
    return 1 + (squares < radius**2)


@pytest.mark.quick
def test_a_laminate_of_turned_conductors(pixvem):
    rotation = turn(2, 40) @ turn(1, 25)
    given = np.array([[3, 0.5, -0.4], [0.5, 2, 0.3], [-0.4, 0.3, 1]])
    materials = "--material=1=9,2,1", "--rotate=1=y:25,z:40", "--material=2=3,2,1,0.3,-0.4,0.5"
    result = run(pixvem, "conductivity", layers(), *materials, "--periodic")
    exact = laminate([rotation @ np.diag([9, 2, 1]) @ rotation.T, given], [2])
    assert np.array(result["tensor"]) == pytest.approx(exact, abs=1e-6)


def test_an_angle_ply_laminate(pixvem):
    matrix = ",".join(f"{entry:.6f}" for entry in turn(1, 20).ravel())
    materials = f"--material=1={PLY}", f"--material=2=140,10,10,0.3,0.3,0.4,5,5,{10 / 2.8}"
    turns = "--rotate=1=z:30", f"--rotate=2={matrix}"
    result = run(pixvem, "stiffness", layers(2), *materials, *turns, "--periodic")
    exact = laminate([ply_stiffness(turn(2, 30)), ply_stiffness(turn(1, 20))], [2, 3, 4])
    assert np.array(result["tensor"]) == pytest.approx(exact, abs=1e-3)


def test_a_turned_ply_in_plane_strain(pixvem):
    result = run(pixvem, "stiffness", np.ones((8, 8)), f"--material=1={PLY}", "--rotate=1=z:30")
    exact = ply_stiffness(turn(2, 30))[np.ix_([0, 1, 5], [0, 1, 5])]
    assert np.array(result["tensor"]) == pytest.approx(exact, rel=1e-6)


def test_an_off_axis_ply_has_its_stress_and_no_failure_load(pixvem):
    options = f"--material=1={PLY}", "--rotate=1=y:90", "--at=2,2,2"
    result = run(pixvem, "compress", np.ones((4, 4, 4)), *options)
    assert result["apparent_modulus"] == pytest.approx(140, rel=1e-6)
    (point,) = result["points"]
    assert (point["stress"]["zz"], point["strain"]["xx"]) == pytest.approx((-1.4, 0.003), rel=1e-5)
    assert result["failure_load"] is None


@pytest.mark.parametrize("files", [["all.npy"], ["x.npy", "y.npy", "z.npy"]])
def test_an_image_of_directions_is_cropped_like_the_scan(pixvem, files):
    rotations = turn(2, 30), turn(2, -50) @ turn(1, 35)
    directions = np.array([[0, 0, 0], *(2 * rotation[:, 0] for rotation in rotations)])
    directions = directions[np.pad(layers(), [(3, 0), (0, 0), (0, 1)])]
    np.save(pixvem.folder / "all.npy", directions)
    for name, component in zip("xyz", np.moveaxis(directions, -1, 0), strict=True):
        np.save(pixvem.folder / name, component.astype("f4"))
    options = [f"--directions={file}" for file in files] + ["--crop=0:4,0:4,3:11", "--periodic"]
    result = run(pixvem, "conductivity", np.ones((11, 4, 5)), "--material=1=8,1,1", *options)
    exact = laminate([r @ np.diag([8, 1, 1]) @ r.T for r in rotations], [2])
    assert np.array(result["tensor"]) == pytest.approx(exact, abs=1e-5)


def test_a_plane_polycrystal_obeys_kellers_identity_within_its_estimate(pixvem):
    """Crystals of one determinant keep it, however they are turned."""
    angles = np.kron(np.random.default_rng(0).uniform(0, np.pi, (6, 6)), np.ones((7, 7)))
    np.save(pixvem.folder / "d.npy", np.stack([np.cos(angles), np.sin(angles)], -1))
    options = "--material=1=9,1,1", "--directions=d.npy", "--periodic"
    result = run(pixvem, "conductivity", np.ones(angles.shape), *options)
    estimate = max(axis["error_estimate"] for axis in result["axes"].values())
    assert abs(np.sqrt(np.linalg.det(result["tensor"])) / 3 - 1) < estimate < 0.1


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_tensor_of_a_sample_that_is_not_periodic(pixvem, dimension):
    options = "--material=1=5,2,1", "--rotate=1=z:30", "--tensor"
    result = run(pixvem, "conductivity", np.ones((5, 6, 7)[-dimension:]), *options)
    exact = (turn(2, 30) @ np.diag([5, 2, 1]) @ turn(2, 30).T)[:dimension, :dimension]
    assert np.array(result["tensor"]) == pytest.approx(exact, abs=1e-6)


def test_held_sides_bound_a_slanted_laminate_from_above(pixvem):
    image = 1 + np.indices((96, 96)).sum(0) // 4 % 2
    options = "--material=1=1", "--material=2=4"
    held = np.array(run(pixvem, "conductivity", image, *options, "--tensor")["tensor"])
    cell = np.array(run(pixvem, "conductivity", image[:8, :8], *options, "--periodic")["tensor"])
    assert held == pytest.approx(cell, abs=0.03)
    assert min(np.linalg.eigvalsh(held - cell)) > -0.005


@pytest.mark.parametrize("resistance", [1e-9, 0.7, 1e5])
@pytest.mark.parametrize("method", ["--block=4", "--block=3", "--method=voxel"])
def test_a_contact_adds_its_resistance_in_series(pixvem, resistance, method):
    options = "--material=1=1", "--material=2=4", f"--contact-resistance=2/1={resistance}"
    result = run(pixvem, "conductivity", layers(), *options, method, "--pixel-size=0.5")
    values = [result["axes"][axis]["effective_conductivity"] for axis in "xz"]
    assert values == pytest.approx([2.5, 4 / (2 + 0.5 + resistance)], rel=1e-5)


@pytest.mark.parametrize(("dimension", "resistance"), [(3, 1.5), (3, 20), (2, 1.5)])
def test_hasselman_and_johnson_from_labels(pixvem, dimension, resistance):
    image = ball(20, 5.3, dimension)
    np.save(pixvem.folder / "ball.npy", image.astype("u1"))
    options = "--material=1=1", "--material=2=10", f"--contact-resistance=1/2={resistance}"
    along = pixvem.result("conductivity", "ball.npy", *options, "--axis=x")["axes"]["x"]
    share = np.mean(image == 2)
    radius = (np.sum(image == 2) / (np.pi if dimension == 2 else 4 * np.pi / 3)) ** (1 / dimension)
    apparent = 10 / (1 + 10 * resistance / radius)
    dipole = share * (apparent - 1) / (apparent + dimension - 1)
    assert along["effective_conductivity"] - 1 == pytest.approx(
        dimension * dipole / (1 - dipole), rel=0.03
    )


def test_levins_formula(pixvem):
    young, poisson, alpha = np.array([3, 70]), np.array([0.35, 0.2]), np.array([60e-6, 5e-6])
    options = [f"--material={i + 1}={young[i]},{poisson[i]}" for i in range(2)]
    options += [f"--expansion={i + 1}={alpha[i]}" for i in range(2)]
    result = run(pixvem, "stiffness", ball(8, 3), *options, "--periodic", "--block=2")
    compliances = 3 * (1 - 2 * poisson) / young
    effective = np.linalg.inv(result["tensor"])[:3, :3].sum()
    exact = alpha[0] + np.diff(alpha)[0] * (effective - compliances[0]) / np.diff(compliances)[0]
    assert [result["thermal_expansion"][k] for k in ("xx", "yy", "zz")] == pytest.approx(
        [exact] * 3, rel=1e-5
    )
    assert abs(result["thermal_expansion"]["xy"]) < 1e-10


def test_a_laminate_expands_as_its_layers_agree_to(pixvem):
    young, poisson, alpha = np.array([3, 70, 9]), np.array([0.35, 0.2, 0]), np.array([6, 1, -2])
    options = [f"--material={i}={young[i]},{poisson[i]}" for i in range(3)]
    options += [f"--expansion={i}={alpha[i]}" for i in range(3)]
    image = np.repeat(range(3), 2)[:, None, None] * np.ones((2, 2))
    found = run(pixvem, "stiffness", image, *options, "--periodic")["thermal_expansion"]
    along = np.average(alpha, weights=young / (1 - poisson))
    across = np.mean(alpha - 2 * poisson / (1 - poisson) * (along - alpha))
    assert (found["xx"], found["zz"]) == pytest.approx((along, across), rel=1e-5)


def test_expansion_turns_with_its_material_and_is_held_along_z_in_a_plane(pixvem):
    options = "--material=1=1,0.25", "--expansion=1=3,1,2", "--rotate=1=z:45"
    found = run(pixvem, "stiffness", np.ones((8, 8)), *options)["thermal_expansion"]
    assert found == pytest.approx({"xx": 2.5, "yy": 2.5, "xy": 2})


def test_ranks_agree(pixvem):
    np.save(pixvem.folder / "ball.npy", ball(12, 4).astype("u1"))
    options = "--material=1=3,1,1", "--material=2=5", "--contact-resistance=1/2=1"
    options += "--surface=pixels", "--block=3", "--profile=3"
    assert_same_on_all_ranks(pixvem, "conductivity", "ball.npy", *options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("conductivity --material=1=1,5", "decimal point"),
        ("conductivity --material=1=1,1,1,2,0,0", "positive in every direction"),
        ("stiffness --material=1=10,140,0.3,0.4,5", "no solid has these constants"),
        ("conductivity --material=1=3,1,1 --rotate=2=z:5", "no --material that is not void has"),
        ("conductivity --material=1=3,1,1 --rotate=1=30", "turns in degrees"),
        ("conductivity --material=1=3,1,1 --rotate=1=1,0,0,0,2,0,0,0,1", "no rotation"),
        ("conductivity --material=1=3,1,1 --rotate=1=y:30 --crop=0:4,0:4,0:1", "z must be one"),
        ("conductivity --material=1=3,1,1 --bounds", "isotropic materials in perfect contact"),
        ("conductivity --material=1=3,2,1 --directions=d.npy", "only the first axis"),
        ("conductivity --material=1=3 --directions=d.npy", "needs an anisotropic --material"),
        ("conductivity --material=2=3,1,1 --directions=d.npy", "(0, 0, 0) at the pixel 0,0,4"),
        ("conductivity --material=1=3,1,1 --directions=image.npy", "[z, y, x, component]"),
        ("conductivity --material=1=3,1,1 --directions=short.npy", "needs 3 on 4 x 4 x 8"),
        ("conductivity --material=1=1 --contact-resistance=1/1=2", "between two materials"),
        ("stiffness --material=1=1,0 --material=2=1,0 --expansion=1=1", "2 needs an --expansion"),
        ("tortuosity --material=1=3,1,1", "needs conductivity"),
    ],
)
def test_materials_that_cannot_be(pixvem, arguments, message):
    np.save(pixvem.folder / "image.npy", layers().astype("u1"))
    directions = np.ones(3) * (layers() == 1)[..., None]
    np.save(pixvem.folder / "d.npy", directions)
    np.save(pixvem.folder / "short.npy", directions[:4])
    command, *options = arguments.split()
    assert message in pixvem.error(command, "image.npy", *options)
