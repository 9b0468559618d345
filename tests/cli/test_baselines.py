"""The finite element baselines, against exact solutions."""

import math

import pytest
from problems import assert_optimal, rates

SPACES = ["fem-q", "fem-p"]

DISK = """
[domain]
shape = "disk"
center = [0.1, 0.2]
radius = 0.5
pixels = 10
pixel_rule = "centre"
"""


def solve(pixvem, problem, **settings):
    """The result for a problem's path or text, with keys of [method] and `pixels` set."""
    if isinstance(problem, str):
        (pixvem.folder / "problem.toml").write_text(problem)
        problem = "problem.toml"
    options = [
        f"--set={'domain' if key == 'pixels' else 'method'}.{key}={value}"
        for key, value in settings.items()
    ]
    return pixvem.result("solve", problem, *options)


def polynomial_problem(k):
    """u = w^k, with a tensor conductivity a for which grad w . a grad w = 8, and a reaction."""
    return f"""{DISK}
        [define]
        w = "x + 2*y - 0.5"
        [equation]
        conductivity = [[2, 0.5], [0.5, 1]]
        reaction = 3
        source = "3 * w^{k} - {8 * k * (k - 1)} * w^{max(k - 2, 0)}"
        [[boundary]]
        dirichlet = "w^{k}"
        [exact]
        value = "w^{k}"
        gradient = ["{k} * w^{k - 1}", "{2 * k} * w^{k - 1}"]
    """


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("order", range(1, 7))
def test_polynomials_are_reproduced_on_a_curved_domain(pixvem, space, order):
    # Few pixels, since the instability at orders 5 and 6 amplifies rounding on finer meshes.
    result = solve(pixvem, polynomial_problem(order), space=space, order=order, pixels=4)
    assert result["error"]["h1"] < 1e-7


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize(
    "variant",
    [{"correction": "bhl"}, {"correction": "bdt"}, {"gamma": "inverse"}, {"penalty_free": "true"}],
)
def test_every_variant_is_consistent(pixvem, space, variant):
    result = solve(pixvem, polynomial_problem(2), space=space, order=2, **variant)
    assert result["error"]["h1"] < 1e-10


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(
    "variant", [{"correction": "sbm"}, {"correction": "bhl", "gamma": "inverse"}]
)
def test_low_orders_converge_at_the_optimal_rates(pixvem, examples, space, order, variant):
    method = {"space": space, "order": order} | variant
    assert_optimal(rates(pixvem, examples / "disk.toml", (16, 32, 64, 128), method=method), order)


def test_without_correction_the_rate_is_one_half(pixvem, examples):
    method = {"space": "fem-q", "order": 2, "correction": "none"}
    h1, _ = rates(pixvem, examples / "disk.toml", (32, 64), method=method)
    assert h1 == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize("space", SPACES)
def test_elasticity_with_variable_moduli_passes_the_patch_test(pixvem, space):
    # The stress of u = (x y, x^2) is [[(lambda + 2 mu) y, 3 mu x], [3 mu x, lambda y]].
    problem = f"""{DISK}
        [equation]
        type = "elasticity"
        lambda = "2 + x"
        mu = 1
        source = ["-y", "-5 - x"]
        [[boundary]]
        dirichlet = ["x*y", "x^2"]
        [exact]
        value = ["x*y", "x^2"]
    """
    assert solve(pixvem, problem, space=space, order=2, gamma="inverse")["error"]["h1"] < 1e-9


@pytest.mark.quick
@pytest.mark.parametrize("space", SPACES)
def test_two_layers_on_oblong_pixels_conduct_in_series(pixvem, space):
    (pixvem.folder / "layers.raw").write_bytes(bytes([1, 1, 2, 2] * 3))
    problem = """
        [domain]
        image = "layers.raw"
        raw_shape = [4, 3]
        dtype = "uint8"
        pixel_size = [0.5, 2]
        surface = "pixels"
        [[material]]
        select = 1
        [[material]]
        select = 2
        conductivity = 4
        [[boundary]]
        where = "xmin"
        dirichlet = 0
        [[boundary]]
        where = "xmax"
        robin = 2
        flux = 2
    """
    result = solve(pixvem, problem, space=space, order=3)
    flux = 6 / (1 + 1 / 4 + 1 / 2)
    assert [entry["flux"] for entry in result["boundaries"]] == pytest.approx([-flux, flux])
    assert result["unknowns_full"] == 13 * 10
    assert result["unknowns"] == 13 * 10 - 12 * 4


@pytest.mark.parametrize("space", SPACES)
def test_the_condition_number_grows_like_a_laplacians(pixvem, space):
    problem = "[domain]\nbox = [[0, 0], [1, 1]]\n[[boundary]]\ndirichlet = 0"
    coarse, fine = (
        solve(pixvem, problem, space=space, order=1, pixels=pixels, condition_number="true")
        for pixels in (16, 32)
    )
    assert fine["condition_number"] / coarse["condition_number"] == pytest.approx(4, rel=0.1)


def test_fluxes_are_those_through_the_true_boundary(pixvem):
    held = f"{DISK}[equation]\nsource = 1\n[[boundary]]\ndirichlet = 0"
    fed = f"{DISK}[equation]\nreaction = 1\n[[boundary]]\nflux = 1"
    for problem, flux, tolerance in [(held, -math.pi / 4, 1e-6), (fed, math.pi, 0.01)]:
        result = solve(pixvem, problem, space="fem-q", order=2, pixels=32)
        assert result["boundaries"][0]["flux"] == pytest.approx(flux, rel=tolerance)


BOX = "[domain]\nbox = [[0, 0], [1, 1]]\npixels = 4\n"
CORNER = '[domain]\nimage = "corner.raw"\nraw_shape = [2, 2]\ndtype = "uint8"\nselect = 1\n'
SOLID = '[equation]\ntype = "elasticity"\nlambda = 1\nmu = 1\n'
HELD = '[[boundary]]\nwhere = "xmin"\ndirichlet = 0\n'
PIVOT = """
[[boundary]]
where = "xmin"
dirichlet = ["free", 0]
[[boundary]]
where = "ymin"
dirichlet = [0, "free"]
"""


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (BOX + HELD + "[method]\norder = 7", "orders 1 to 6"),
        (BOX + 'periodic = ["y"]\n' + HELD, "periodic sides"),
        (BOX + "[[boundary]]\nflux = 0", "holds the 16 pixels"),
        (BOX + SOLID + PIVOT, "floating parts"),
        (CORNER + HELD, "floating parts"),
    ],
)
def test_what_is_not_supported_is_refused(pixvem, problem, message):
    (pixvem.folder / "corner.raw").write_bytes(bytes([1, 0, 0, 1]))
    (pixvem.folder / "problem.toml").write_text(problem)
    assert message in pixvem.error("solve", "problem.toml", "--set", "method.space=fem-q")
