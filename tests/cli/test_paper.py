"""The paper's method: Dirichlet problems on exact shapes."""

import numpy as np
import pytest
from problems import assert_optimal, rates, solve

DISK = {"shape": "disk", "pixels": 64}
FLOWER = {
    "level_set": "hypot(x, y) - 0.8 - 0.12*cos(5*atan2(y, x))",
    "box": [[-1, -1], [1, 1]],
    "pixels": 96,
}

# Errors of an independent implementation on examples/disk.toml, at 128, 256 and 512 pixels.
REFERENCE_H1 = {
    1: (1.75e-1, 8.86e-2, 4.42e-2),
    2: (2.29e-2, 5.83e-3, 1.46e-3),
    3: (3.02e-3, 3.88e-4, 4.83e-5),
    4: (3.95e-4, 2.56e-5, 1.61e-6),
    5: (4.96e-5, 1.60e-6, 4.99e-8),
    6: (5.69e-6, 9.31e-8, 1.46e-9),
}
REFERENCE_L2 = {
    1: (1.03e-2, 2.53e-3, 6.14e-4),
    2: (6.44e-4, 8.10e-5, 1.01e-5),
    3: (6.71e-5, 4.21e-6, 2.56e-7),
    4: (7.01e-6, 2.26e-7, 7.14e-9),
    5: (7.76e-7, 1.24e-8, 1.86e-10),
    6: (7.57e-8, 7.07e-10, 4.99e-12),
}


def power(k, linear, derivatives=0):
    """The given derivative of t^k, at t = linear."""
    factor = [1, k, k * (k - 1)][derivatives]
    return f"({factor}*({linear})^{max(k - derivatives, 0)})"


@pytest.mark.parametrize("correction", ["sbm", "bhl", "bdt"])
@pytest.mark.parametrize("order", range(1, 7))
@pytest.mark.parametrize(("domain", "fallback"), [(DISK, False), (FLOWER, True)])
def test_polynomials_are_reproduced(pixvem, domain, fallback, order, correction):
    t = "0.3 + x - 0.5*y"
    problem = {
        "domain": domain,
        "method": {"order": order, "block": 8, "correction": correction, "fallback": fallback},
        "equation": {
            "conductivity": 2,
            "reaction": 3,
            "source": f"3*{power(order, t)} - 2.5*{power(order, t, 2)}",
        },
        "boundary": [{"dirichlet": power(order, t)}],
        "exact": {"value": power(order, t)},
    }
    assert max(solve(pixvem, problem)["error"].values()) < 1e-9


@pytest.mark.parametrize("order", range(1, 7))
def test_elasticity_reproduces_polynomials(pixvem, order):
    s, t = "0.3 + x", "0.2 + x + y"
    exact = [power(order, s), power(order, t)]
    ss, tt = power(order, s, 2), power(order, t, 2)
    problem = {
        "domain": FLOWER,
        "method": {"order": order},
        "equation": {
            "type": "elasticity",
            "lambda": 2,
            "mu": 1,
            "source": [f"-4*{ss} - 3*{tt}", f"-5*{tt}"],
        },
        "boundary": [{"dirichlet": exact}],
        "exact": {"value": exact},
    }
    assert max(solve(pixvem, problem)["error"].values()) < 1e-9


@pytest.mark.parametrize("order", range(1, 7))
def test_disk_matches_the_reference(pixvem, examples, order):
    errors = [
        solve(pixvem, examples / "disk.toml", method__order=order, domain__pixels=pixels)["error"]
        for pixels in (128, 256, 512)
    ]
    h1, l2 = (np.array([error[norm] for error in errors]) for norm in ("h1", "l2"))
    assert np.all(h1 < 1.3 * np.array(REFERENCE_H1[order]))
    assert np.all(l2 < 1.5 * np.array(REFERENCE_L2[order]))
    assert_optimal([np.log2(h1[1] / h1[2]), np.log2(l2[1] / l2[2])], order)


@pytest.mark.parametrize("order", [8, 10])
def test_high_orders_keep_their_rate(pixvem, examples, order):
    measured = rates(
        pixvem, examples / "disk.toml", (128, 256), method__order=order, method__block=16
    )
    assert measured[0] > order - 0.5


def test_without_correction_the_rate_is_one_half(pixvem, examples):
    h1, _ = rates(pixvem, examples / "disk.toml", (128, 512), method__correction="none")
    assert 0.4 < h1 < 0.7


@pytest.mark.parametrize(
    "variant", [{"method__penalty_free": True}, {"method__gamma": "inverse"}], ids=str
)
def test_other_penalties_keep_the_rates(pixvem, examples, variant):
    assert_optimal(rates(pixvem, examples / "disk.toml", (128, 256), method__order=3, **variant), 3)


def test_variable_coefficients_keep_the_rates(pixvem):
    problem = {
        "domain": DISK,
        "method": {"order": 4, "block": 8},
        "define": {"u": "sin(3*x)*exp(y)", "a": "2 + cos(2*x)"},
        "equation": {
            "conductivity": "a",
            "reaction": "1 + y^2",
            "source": "8*a*u + 6*sin(2*x)*cos(3*x)*exp(y) + (1 + y^2)*u",
        },
        "boundary": [{"dirichlet": "u"}],
        "exact": {"value": "u"},
    }
    assert_optimal(rates(pixvem, problem, (64, 128)), 4)


@pytest.mark.parametrize("example", ["disk", "elasticity"])
def test_lazy_elimination_changes_nothing(pixvem, examples, example):
    lean, full = (
        solve(pixvem, examples / f"{example}.toml", method__block=32, method__eliminate_lazy=flag)
        for flag in (True, False)
    )
    assert lean["unknowns"] < full["unknowns"] / 2
    assert lean["unknowns_active"] < lean["unknowns_full"] == full["unknowns_full"]
    for key in ("integral", "min", "max", "error"):
        assert lean[key] == pytest.approx(full[key], abs=1e-10)


def test_unknowns_do_not_grow_with_the_block(pixvem, examples):
    coarse, fine = (
        solve(pixvem, examples / "disk.toml", method__block=block, domain__pixels=16 * block)
        for block in (8, 64)
    )
    assert fine["unknowns"] < 1.1 * coarse["unknowns"]
    assert fine["unknowns_full"] > 2 * coarse["unknowns_full"]


@pytest.mark.parametrize("order", range(1, 7))
def test_elasticity_has_optimal_rates(pixvem, examples, order):
    pixels = 64, 128, 256, 384
    assert_optimal(rates(pixvem, examples / "elasticity.toml", pixels, method__order=order), order)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_elasticity_does_not_lock(pixvem, examples, order):
    usual, tight = (
        solve(pixvem, examples / "incompressible.toml", method__order=order, define__nu=nu)["error"]
        for nu in (0.3, 0.4999)
    )
    assert tight["h1"] < 1.5 * usual["h1"]
    assert tight["l2"] < 2 * usual["l2"]


def test_bean_converges_exponentially(pixvem, examples):
    runs = [
        solve(pixvem, examples / "bean.toml", method__order=order, refine__0__levels=levels)
        for order, levels in [(2, 1), (3, 3), (4, 5), (5, 7)]
    ] + [solve(pixvem, examples / "bean.toml")]
    assert runs[-1]["error"]["h1"] < 1e-3
    assert runs[-1]["unknowns_active"] <= 5000
    cube_roots = [run["unknowns"] ** (1 / 3) for run in runs]
    assert np.corrcoef(cube_roots, [np.log(run["error"]["h1"]) for run in runs])[0, 1] < -0.99


def test_unguarded_order_6_needs_large_blocks(pixvem, examples):
    small, large = (
        solve(
            pixvem,
            examples / "disk.toml",
            method={"order": 6, "block": block, "fallback": False},
            domain__pixels=32 * block,
        )["error"]["h1"]
        for block in (1, 8)
    )
    assert small > 10 * large


def test_condition_number_grows_like_a_laplacian(pixvem, examples):
    coarse, fine = (
        solve(
            pixvem,
            examples / "disk.toml",
            method={"order": 2, "block": 8, "condition_number": True},
            domain__pixels=pixels,
        )["condition_number"]
        for pixels in (128, 256)
    )
    assert 3 < fine / coarse < 5
