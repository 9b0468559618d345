"""Palettes, RGB and alpha, and how they become one value for each pixel."""

import re

import numpy as np
import pytest
import SimpleITK
import tifffile
from image_files import (
    NOISE,
    SLICE,
    VOLUME,
    assert_holds,
    counts,
    warnings_of,
    write_slices,
    write_tiff,
)
from PIL import Image
from problems import with_quick


def test_one_mask_in_every_spelling(pixvem, tmp_path):
    mask = SLICE > 100
    np.save(tmp_path / "bool.npy", mask)
    np.save(tmp_path / "255.npy", mask.astype(np.uint8) * 255)
    write_tiff(tmp_path / "float.tif", mask.astype(np.float32))
    write_tiff(tmp_path / "white.tif", mask, photometric="miniswhite")
    Image.fromarray(mask).save(tmp_path / "fax.tif", compression="group4")
    Image.fromarray(mask).save(tmp_path / "bit.png")
    Image.fromarray(mask).save(tmp_path / "bit.bmp")
    results = {}
    for path in sorted(tmp_path.iterdir()):
        results[path.name] = assert_holds(pixvem, path, mask * (255 if path.stem == "255" else 1))
    expected = list(results["255.npy"]["connectivity"].values())
    assert all(list(result["connectivity"].values()) == expected for result in results.values())
    assert list(results["float.tif"]["values"]) == ["0", "1"]
    assert "1-bit MinIsWhite" in results["white.tif"]["notes"][0]


@pytest.mark.parametrize(
    ("name", "options"), [("p.png", {}), ("p.png", {"bits": 4}), ("p.tif", {}), ("p.bmp", {})]
)
def test_a_palette_gives_its_indices(pixvem, tmp_path, name, options):
    image = Image.fromarray(SLICE % 3)
    image.putpalette([255, 0, 0, 0, 255, 0, 9, 9, 9])
    image.save(tmp_path / name, **options)
    assert "values are palette indices" in assert_holds(pixvem, name, SLICE % 3)["notes"]


@pytest.mark.parametrize("name", ["c.png", "c.tif", "c.bmp", "planar.tif", "c.mha", "c.nrrd"])
def test_rgb_labels(pixvem, tmp_path, name):
    rgb = np.array([[255, 0, 7], [0, 0, 255], [255, 255, 255]], np.uint8)[SLICE % 3]
    if name == "planar.tif":
        write_tiff(tmp_path / name, np.moveaxis(rgb, 2, 0), photometric="rgb", planarconfig=2)
    elif name in ("c.mha", "c.nrrd"):
        SimpleITK.WriteImage(SimpleITK.GetImageFromArray(rgb, isVector=True), tmp_path / name)
    else:
        Image.fromarray(rgb).save(tmp_path / name)
    result = assert_holds(pixvem, name, np.array([1255000007, 1000000255, 255])[SLICE % 3])
    assert "1RRRGGGBBB" in result["notes"][-1]


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "LA"])
def test_grey_that_is_stored_as_colour(pixvem, tmp_path, mode):
    Image.fromarray(SLICE).convert(mode).save(tmp_path / "s.png")
    assert assert_holds(pixvem, "s.png", SLICE)["dtype"] == "uint8"


def test_a_mask_that_is_only_transparency(pixvem, tmp_path):
    Image.fromarray(np.dstack([0 * SLICE] * 3 + [SLICE])).save(tmp_path / "s.png")
    result = pixvem.result("info", "s.png", "--crop", "2:7,1:3")
    assert list(map(float, result["values"])) == list(counts(SLICE[1:3, 2:7]))
    assert "alpha" in result["notes"][0]


def test_a_photograph_turns_grey(pixvem, tmp_path):
    image = Image.fromarray(np.random.default_rng(3).integers(0, 256, (20, 20, 3), np.uint8))
    image.save(tmp_path / "s.png")
    result = pixvem.result("info", "s.png")
    assert result["range"] == list(image.convert("L").getextrema())
    assert "turned to grey" in result["warnings"][0]


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize(
    ("name", "options"),
    [("s.jpg", {}), ("s.jpg", {"progressive": True}), ("s.tif", {"compression": "jpeg"})],
)
def test_jpeg(pixvem, tmp_path, mode, name, options):
    Image.fromarray(SLICE).convert(mode).save(tmp_path / name, **options)
    result = assert_holds(pixvem, name, np.array(Image.open(tmp_path / name).convert("L")))
    assert re.search("JPEG.*threshold", result["notes"][-1])


def palette_image(colours, order):
    """The picture `colours`, [y, x, rgb], with a palette that lists them in `order`."""
    indices = (colours[:, :, None] == np.array(order)).all(axis=-1).argmax(axis=-1)
    image = Image.fromarray(indices.astype(np.uint8))
    image.putpalette(np.ravel(order).tolist())
    return image


@pytest.mark.parametrize("name", with_quick(["png", "bmp", "tif", "pages.tif"], "bmp"))
def test_palettes_that_differ_between_slices(pixvem, tmp_path, name):
    table = np.array([[0, 0, 0], [255, 0, 0], [255, 255, 255]])
    slices = [palette_image(table[VOLUME[k] % 3], np.roll(table, k, axis=0)) for k in range(5)]
    if name == "pages.tif":
        slices[0].save(tmp_path / name, save_all=True, append_images=slices[1:])
    else:
        (tmp_path / name).mkdir()
        for k, image in enumerate(slices):
            image.save(tmp_path / name / f"{k}.{name}")
    result = assert_holds(pixvem, name, np.array([0, 1255000000, 255])[VOLUME % 3])
    assert "different palettes" in str(result["notes"])


@pytest.mark.parametrize("name", ["s.png", "s.bmp", "s.tif"])
def test_a_palette_of_greys(pixvem, tmp_path, name):
    def save(picture, levels):
        palette_image(np.dstack([picture] * 3), [[level] * 3 for level in levels]).save(
            tmp_path / name
        )

    save(255 * (SLICE > 100), [0, 255])
    assert warnings_of(pixvem, name) == ""
    save(255 * (SLICE > 100), [255, 0])
    assert "index 0 is white, and index 1 is black" in warnings_of(pixvem, name)
    save(SLICE, SLICE.ravel())
    assert pixvem.result("info", name, "--crop", "3:4,2:3")["range"] == [SLICE[2, 3]] * 2


@pytest.mark.parametrize("bits", [8, 12])
def test_pages_of_which_some_are_min_is_white(pixvem, tmp_path, bits):
    volume = VOLUME.astype(np.min_scalar_type(2**bits - 1))
    with tifffile.TiffWriter(tmp_path / "v.tif") as file:
        for k, page in enumerate(volume):
            stored, kind = (page, "minisblack") if k % 2 else (2**bits - 1 - page, "miniswhite")
            file.write(stored, photometric=kind, bitspersample=bits, metadata=None)
    assert "3 of the 5 pages are MinIsWhite" in assert_holds(pixvem, "v.tif", volume)["warnings"][0]


def test_min_is_white_throughout(pixvem, tmp_path):
    write_tiff(tmp_path / "v.tif", photometric="miniswhite")
    assert "0 is white" in warnings_of(pixvem, "v.tif")
    tifffile.imwrite(tmp_path / "s.tif", SLICE > 100)  # MinIsWhite, unasked
    assert warnings_of(pixvem, "s.tif") == ""


def test_a_crop_is_read_as_the_whole_is(pixvem, tmp_path):
    alpha = np.full_like(VOLUME, 255)
    alpha[1:3, 0] = 0
    write_slices(tmp_path / "mask", "png", np.stack([0 * alpha] * 3 + [alpha], axis=-1))
    assert_holds(pixvem, "mask", alpha)
    image = Image.fromarray(np.random.default_rng(3).integers(0, 256, (20, 20, 3), np.uint8))
    image.save(tmp_path / "photograph.png")
    result = pixvem.result("info", "photograph.png", "--crop", "2:5,3:6")
    assert result["range"] == list(image.crop((2, 3, 5, 6)).convert("L").getextrema())


def test_blends_along_the_edges_of_a_drawing(pixvem, tmp_path):
    y, x = np.indices((160, 160))
    rings = np.digitize(np.hypot(x - 75, y - 85), [30, 34, 60])
    table = np.array([[0, 0, 200], [0, 100, 100], [0, 200, 0], [255, 255, 255]], np.uint8)
    Image.fromarray(table[rings[::4, ::4]]).save(tmp_path / "coated.png")
    assert "blends" not in warnings_of(pixvem, "coated.png")
    smooth = Image.fromarray(table[rings]).reduce(4)
    smooth.save(tmp_path / "rgb.png")
    smooth.quantize().save(tmp_path / "palette.png")
    for name in ("rgb.png", "palette.png"):
        assert "are blends of their neighbours" in warnings_of(pixvem, name)


def test_colours_as_the_last_axis_of_an_array(pixvem, tmp_path):
    table = np.array([[255, 0, 7], [0, 0, 255], [255, 255, 255]], np.uint8)
    np.save(tmp_path / "v.npy", table[VOLUME % 3])
    assert_holds(pixvem, "v.npy", np.array([1255000007, 1000000255, 255])[VOLUME % 3])
    np.save(tmp_path / "s.npy", table[NOISE[0] % 3])
    assert "RGB" in warnings_of(pixvem, "s.npy")
