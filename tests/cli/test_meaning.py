"""What an image is taken for: labels or grey, the specimen within it, and its scale."""

import json

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from test_ranks import launch


def field(shape, seed=1, blur=1.3):
    return ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), blur)


def rock(shape=(12, 24, 28), seed=1):
    """0 is pore, and 255 solid."""
    return np.where(field(shape, seed) > 0, 255, 0).astype("u1")


def within(shape, radius, centre=None, axes=(-2, -1)):
    """The pixels within a distance of a centre, across some axes."""
    centre = centre or [(shape[a] - 1) / 2 for a in axes]
    at = np.indices(shape)
    return sum((at[a] - c) ** 2 for a, c in zip(axes, centre, strict=True)) < radius**2


def run(pixvem, command, image, *flags):
    np.save(pixvem.folder / "a.npy", image)
    return pixvem.result(command, "a.npy", *flags)


def along(pixvem, image, axis, *flags):
    result = run(pixvem, "tortuosity", image, "--axis", axis, *flags)
    return result | result["axes"][axis]


def numbered(mask, side):
    """A label for each cube of a side, in no order."""
    cubes = np.ravel_multi_index(np.indices(mask.shape) // side, mask.shape)
    return np.where(mask, np.random.default_rng(0).permutation(mask.size)[cubes] + 1, 0)


def fractions(shape, samples):
    fine = ndimage.zoom(field(shape, blur=2), samples, order=1) > 0
    split = fine.reshape([n for side in shape for n in (side, samples)])
    return split.mean(tuple(range(1, 2 * len(shape), 2)))


@pytest.mark.parametrize("shape", [(60, 70), (20, 22, 24)], ids=["2D", "3D"])
def test_labels_and_grey_are_told_by_their_edges(pixvem, shape):
    solid = rock(shape) > 0
    noise = np.random.default_rng(3).normal(size=shape)
    coating = ndimage.binary_dilation(solid) & ~solid
    images = {
        "labels": [
            numbered(solid, 5),
            numbered(np.ones(shape, bool), 4) / 7,
            ndimage.label(field(shape, blur=0.6) > 0.2)[0],
            np.where(coating, 1, 2 * numbered(solid, 8)),
        ],
        "grey": [
            fractions(shape, 4),
            (255 * fractions(shape, 2)).astype("u1"),
            (60 + 130 * solid + 5 * noise).astype("u1"),
            (12 * ndimage.gaussian_filter(1.0 * solid, 1) + noise / 2 + 3).astype("u1"),
            (8 * sum(np.indices(shape)) ** 0.5).astype("u1"),
        ],
    }
    for kind, examples in images.items():
        found = [run(pixvem, "info", image)["value_kind"] for image in examples]
        assert found == [kind] * len(examples)


@pytest.mark.parametrize("shape", [(24, 28), (8, 10, 12)], ids=["2D", "3D"])
def test_many_labels_conduct_as_their_mask(pixvem, shape):
    solid = field(shape) > np.quantile(field(shape), 0.25)
    mask = along(pixvem, solid, "x")
    assert mask["effective_diffusivity"] > 0
    masked_grey = solid * np.random.default_rng(0).integers(100, 200, shape)
    scaled = solid * np.where(np.indices(shape)[0] < 4, 2.99998, 4.0).astype("f4")
    for image, select in (numbered(solid, 4), "1:"), (masked_grey, "1:"), (scaled, "3:4"):
        result = along(pixvem, image, "x", "--select", select)
        assert (result["value_kind"], result["warnings"]) == ("labels", mask["warnings"])
        assert result["effective_diffusivity"] == pytest.approx(mask["effective_diffusivity"])


def test_values_overrides_the_guess(pixvem):
    grey = (255 * ndimage.gaussian_filter(1.0 * within((4, 10, 10), 3.5), 0.7)).astype("u1")
    guessed = along(pixvem, grey, "z", "--select=128:")
    told = along(pixvem, grey, "z", "--select=128:", "--values=labels")
    assert (guessed["value_kind"], told["value_kind"]) == ("grey", "labels")
    assert guessed["surface"]["model"] != told["surface"]["model"] == "pixels"
    assert told["porosity"] == pytest.approx((grey >= 128).mean())
    assert run(pixvem, "info", rock(), "--values=grey")["suggested_threshold"] == 127
    for command in "info", "tortuosity":
        assert "grey" in pixvem.error(command, "a.npy", "--values=colours")


def test_a_mask_with_soft_edges_or_noise(pixvem):
    quick = "--method=voxel", "--select=0"
    soft = ndimage.shift(rock((24, 28)), (0.3, 0.2), order=1, mode="nearest")
    message = f"{(soft % 255 > 0).sum()} pixels lie between 0 and 255"
    assert message in along(pixvem, soft, "x", *quick)["warnings"][0]
    for flags in (*quick, "--values=labels"), ("--method=voxel", "--select=0:127"):
        assert "between" not in str(along(pixvem, soft, "x", *flags)["warnings"])

    Image.fromarray(rock((24, 28))).save(pixvem.folder / "a.jpg", quality=90)
    ringing = np.asarray(Image.open(pixvem.folder / "a.jpg"))
    warning = along(pixvem, ringing, "x", *quick)["warnings"][0]
    assert "JPEG" in warning
    assert "threshold" in warning


@pytest.mark.quick
def test_every_pixel_is_accounted_for(pixvem):
    image = np.repeat([0, 1, 2, 7, np.nan], [4, 3, 2, 1, 1]) * np.ones((6, 1))
    materials = "--material=1=1", "--material=0=10", "--material=40:50=3", "--axis=y"
    result = run(pixvem, "conductivity", image, *materials, "--surface=pixels")
    assert result["axes"]["y"]["effective_conductivity"] == pytest.approx(43 / 11)
    assert [entry["pixels"] for entry in result["selected"]] == [18, 24, 0]
    assert result["left_out"] == {"pixels": 24, "by_value": {"2": 12, "7": 6}, "not_finite": 6}
    assert "the material 40:50 has no pixel here" in result["warnings"]
    assert "18 pixels belong to no material, and are void: 12 of 2, 6 of 7" in result["warnings"]

    process = pixvem.run(
        "conductivity", "a.npy", *materials, "--material=2:9=0", "--pixel-size=2um"
    )
    lines = [" ".join(line.split()) for line in process.stdout.splitlines()]
    assert "pixel size 2 x 2 um" in lines
    assert "selected 42 pixels: 24 of 0, 18 of 1" in lines
    assert "left out 18 pixels: 12 of 2, 6 of 7; and 6 that are not finite" in lines
    assert "no material" not in process.stderr
    assert "nor has any other" in pixvem.error(
        "conductivity", "a.npy", "--material=8=1", materials[2]
    )


def test_a_material_without_voxels_changes_nothing(pixvem):
    image = within((4, 8, 8), 3).astype("u1")
    alone = run(pixvem, "compress", image, "--material=1=5,0.3")
    both = run(pixvem, "compress", image, "--material=2=1,0.2", "--material=1=5,0.3")
    for key in "reaction_force", "failure_load", "unknowns":
        assert both[key] == pytest.approx(alone[key])


def test_thousands_of_materials(pixvem):
    """Each is a column of its own, so they conduct side by side."""
    labels = np.random.default_rng(0).permutation(2000).reshape(40, 50) + 1
    materials = [f"--material={label}={1 + label % 7}" for label in range(1, 2001)]
    image = np.stack([labels, labels]).astype("i4")
    result = run(pixvem, "conductivity", image, *materials, "--axis=z", "--block=2", "--order=1")
    conductivity = result["axes"]["z"]["effective_conductivity"]
    assert conductivity == pytest.approx((1 + labels % 7).mean(), rel=1e-5)
    assert result["warnings"] == []


def test_a_smooth_surface_between_many_labels(pixvem):
    """Materials that are alike fill the box, however it is shared out among them."""
    image = 1 + np.ravel_multi_index(np.indices((2, 10, 10)) // 2, (1, 5, 5))
    materials = [f"--material={label}=3" for label in range(1, 26)]
    flags = "--surface=smooth", "--axis=z", "--block=10", "--order=1"
    result = run(pixvem, "conductivity", image, *materials, *flags)
    assert result["axes"]["z"]["effective_conductivity"] == pytest.approx(3, rel=1e-4)


@pytest.mark.parametrize(("fill", "outside"), [(0, "cylinder"), (0, "0"), (128, "128")])
def test_a_core_of_straight_pores(pixvem, fill, outside):
    """Along them, D_eff / D is the porosity of the core."""
    core = within((3, 22, 26), 8.8, centre=(10, 13.5))
    pores = np.broadcast_to(np.indices((22, 26)).sum(0) % 5 == 0, core.shape)
    image = np.where(core, 255 * ~pores, fill)
    result = along(pixvem, image, "z", "--select=0", "--outside", outside, "--bounds")
    porosity = pores[core].mean()
    assert result["outside"]["pixels"] == (~core).sum()
    assert result["porosity"] == pytest.approx(porosity)
    assert result["bounds"] == pytest.approx([porosity] * 2, rel=1e-5)
    assert (result["tortuosity"], result["warnings"]) == (pytest.approx(1, rel=1e-5), [])


def test_a_round_bar_has_its_material_s_modulus(pixvem):
    bar = within((10, 9, 5), 4, axes=(0, 1))
    flags = "--material=1=200,0.3", "--axis=x", "--outside=cylinder", "--pixel-size=0.5mm"
    result = run(pixvem, "compress", bar, *flags)
    assert result["apparent_modulus"] == pytest.approx(200, rel=1e-5)
    assert result["reaction_force"] == pytest.approx(2 * bar[..., 0].sum() / 4, rel=1e-5)
    assert (result["volume_fraction"], result["warnings"]) == (pytest.approx(1), [])


def test_a_cylinder_is_cut_from_a_full_image(pixvem):
    result = along(pixvem, np.ones((12, 16)), "x", "--outside=cylinder", "--surface=pixels")
    assert result["outside"] == {"pixels": (~within((12, 16), 6)).sum(), "crop": "2:14,0:12"}
    assert result["porosity"] == pytest.approx(1)
    assert "along x the specimen narrows" in result["warnings"][0]


def test_the_outside_does_not_move_a_grey_wall(pixvem):
    core = within((3, 16, 16), 7)
    noise = np.random.default_rng(0).integers(-3, 4, core.shape)
    grey = np.where(core, np.where(within(core.shape, 1), 190, 100) + noise, 0)
    result = along(pixvem, grey, "z", "--select=0:124", "--outside=0", "--block=8", "--order=1")
    assert result["surface"]["model"] == "grey"
    assert result["porosity"] == pytest.approx(1 - 4 / core[0].sum(), abs=0.02)


@pytest.mark.parametrize("shape", [(12, 14), (6, 8, 10)], ids=["2D", "3D"])
def test_padding_gives_the_result_of_the_image_without_it(pixvem, shape):
    image = np.where(field(shape, blur=0.7) > 0.15, 255, 0)
    axis = "xyz"[len(shape) - 1]
    plain = along(pixvem, image, axis, "--select=0")
    for fill, outside in (0, "padding"), (0, "0"), (7, "7"), (np.nan, "nan"):
        margins = [(3, 5)] + [(0, 0)] * (len(shape) - 2) + [(2, 0)]
        padded = np.pad(1.0 * image, margins, constant_values=fill)
        result = along(pixvem, padded, axis, "--select=0", "--outside", outside)
        for key in "porosity", "effective_diffusivity", "shape":
            assert result[key] == pytest.approx(plain[key])
        assert result["settings"]["domain"]["origin"][0] == 2


def test_an_outside_that_cannot_be(pixvem):
    np.save(pixvem.folder / "a.npy", rock())
    for outside, cause in ("0", "also selected"), ("0:", "no specimen"), ("cylindre", "padding"):
        assert cause in pixvem.error("tortuosity", "a.npy", "--select=0", "--outside", outside)


@pytest.mark.quick
def test_a_specimen_that_does_not_fill_its_image_gets_a_warning(pixvem):
    image = rock((12, 40, 44))
    core = within(image.shape, 17, centre=(21, 19.3))
    noisy = np.random.default_rng(0).normal(60 + image * core / 2, 6).astype("u1")
    for scan, hint in [
        (image * core, "core along z, but its outside counts as part of it; --outside cylinder"),
        ((image * core).transpose(1, 2, 0), "core along x"),
        (noisy, "--outside cylinder"),
        (np.where(core, image, 128), "--outside 128"),
        (np.where(core & within(image.shape, 17, (30, 19)), image, 9), "--outside 9"),
        (np.pad(image, ((3, 5), (0, 0), (0, 0))), "3 and 5 empty slices at the ends of z"),
        (np.pad(rock((64, 80)), ((0, 6), (0, 0))), "6 empty slices at the end of y"),
    ]:
        (warning,) = run(pixvem, "info", scan)["warnings"]
        assert hint in warning
        outside = warning.split("--outside ")[1].split()[0]
        assert pixvem.result("info", "a.npy", "--outside", outside)["warnings"] == []


@pytest.mark.parametrize("shape", [(64, 64), (24, 24, 24)], ids=["2D", "3D"])
def test_shapes_in_a_box_get_no_warning(pixvem, shape):
    n, axes = shape[0], range(len(shape))
    y, x = np.indices(shape)[-2:] - (n - 1) / 2
    ball, tube = within(shape, 0.45 * n, axes=axes), within(shape, n / 2) & ~within(shape, n / 3)
    gear = np.hypot(x, y) < n * (0.4 + 0.05 * np.sign(np.sin(12 * np.arctan2(y, x))))
    holes = (np.indices(shape) % 6 // 2 == 1).all(0)
    blurred = ndimage.gaussian_filter(1.0 * ball, 1)
    noisy = np.random.default_rng(0).normal(blurred, 0.05)
    shell = ball & ~within(shape, 0.35 * n, axes=axes)
    for image in (
        ball,
        tube,
        gear,
        shell,
        1 * ball + shell,
        blurred,
        noisy,
        holes,
        np.pad(~holes, 3),
    ):
        assert run(pixvem, "info", image)["warnings"] == []


def test_a_wheel_with_windows_is_no_core(pixvem, examples):
    assert pixvem.result("info", examples / "gear.png")["warnings"] == []


def test_ranks_agree_on_the_specimen(pixvem):
    image = np.pad(rock((8, 20, 20)) * within((8, 20, 20), 10), ((4, 1), (1, 2), (0, 0)))
    grey = image // 2 + 60 + np.random.default_rng(0).integers(-3, 4, image.shape)
    flags = "--select=0:124", "--outside=cylinder", "--axis=z", "--method=voxel", "--json"
    alone = run(pixvem, "tortuosity", grey, *flags[:-1])
    shared = json.loads(launch(pixvem, 3, "tortuosity", "a.npy", *flags).stdout)
    assert (alone["value_kind"], alone["outside"]["crop"]) == ("grey", "0:20,1:21,4:12")
    for key in "value_kind", "outside", "selected", "left_out", "warnings":
        assert shared[key] == alone[key]
    assert shared["axes"]["z"]["tortuosity"] == pytest.approx(
        alone["axes"]["z"]["tortuosity"], 1e-4
    )


@pytest.mark.parametrize(
    ("given", "sizes", "unit"),
    [
        ("5.3um", [5.3] * 3, "um"),
        ("1e-3 mm", [0.001] * 3, "mm"),
        ("1,2,3µm", [1, 2, 3], "um"),
        ("20nm,20nm,0.1um", [20, 20, 100], "nm"),
        ("2", [2] * 3, None),
    ],
)
def test_a_pixel_size_with_a_unit(pixvem, given, sizes, unit):
    for command in "info", "tortuosity":
        result = run(pixvem, command, np.ones((2, 2, 2)), "--pixel-size", given)
        assert (result["pixel_size"], result["unit"]) == (pytest.approx(sizes), unit)


def test_a_unit_converts_the_origin(pixvem):
    (pixvem.folder / "a.nrrd").write_bytes(
        b"NRRD0004\ntype: uchar\ndimension: 2\nsizes: 2 2\nencoding: raw\nspace dimension: 2\n"
        b'space directions: (2,0) (0,2)\nspace units: "mm" "mm"\nspace origin: (4,6)\n\n\1\1\1\1'
    )
    assert pixvem.result("info", "a.nrrd", "--pixel-size=2000um")["origin"] == [3000, 5000]
    for given in "5furlongs", "um", "1um,2", "-1um":
        assert "pixel size" in pixvem.error("tortuosity", "a.nrrd", f"--pixel-size={given}")


def raw_warnings(pixvem, array, shape, dtype="uint8"):
    array.tofile(pixvem.folder / "a.raw")
    return pixvem.result("info", "a.raw", "--shape", shape, "--dtype", dtype)["warnings"]


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("28,24,20", "20,24,28"),
        ("28,24,20", "28,20,24"),
        ("16,32,32", "32,32,16"),
        ("30,20,40", "25,24,40"),
        ("90,70", "70,90"),
    ],
)
def test_a_scrambled_shape(pixvem, right, wrong):
    image = rock([int(n) for n in right.split(",")][::-1])
    assert raw_warnings(pixvem, image, right) == []
    assert raw_warnings(pixvem, image, wrong)[0].endswith(f"--shape {right}")


@pytest.mark.quick
@pytest.mark.parametrize(
    ("stored", "right", "wrong"), [(">u2", "uint16be", "uint16"), ("<f4", "float32", "float32be")]
)
def test_a_scrambled_byte_order(pixvem, stored, right, wrong):
    grey = (20000 + 30000 * field((12, 14, 16))).astype(stored)
    assert raw_warnings(pixvem, grey, "16,14,12", right) == []
    assert raw_warnings(pixvem, grey, "16,14,12", wrong)[-1].endswith(f"--dtype {right}")
    assert raw_warnings(pixvem, grey, "12,14,16", wrong)[-1].endswith(f"{right} --shape 16,14,12")


def test_regular_raw_files_are_not_scrambled(pixvem):
    z, y, x = np.indices((16, 32, 32))
    noise = np.random.default_rng(0).integers(0, 256, z.shape)
    tiled = np.tile(rock((16, 16, 16)), (1, 2, 2))
    for image in x // 4 % 2, y // 4 % 2, z % 2, (x + y + z) // 4 % 2, noise, tiled:
        assert raw_warnings(pixvem, image.astype("u2"), "32,32,16", "uint16") == []


def test_a_mistyped_command(pixvem):
    for word, meant in ("tortousity", "tortuosity"), ("compression", "compress"), ("Info", "info"):
        assert f"did you mean '{meant}'?" in pixvem.error(word, "a.tif")
    assert "the commands are tortuosity, " in pixvem.error("a.tif")
