"""TIFF: its layouts, and what ImageJ, OME, ITK and microscopes say in it."""

import re

import numpy as np
import pytest
import SimpleITK
import tifffile
from image_files import (
    FEI_TAGS,
    SLICE,
    SPACING,
    TESCAN_TAGS,
    VOLUME,
    ZEISS_LABELS,
    ZEISS_TAGS,
    assert_holds,
    ome_xml,
    warnings_of,
    write_micrograph,
    write_ome_set,
    write_tiff,
)
from PIL import Image
from problems import with_quick


@pytest.mark.parametrize("bits", [2, 4, 12, 20])
def test_tiff_of_odd_depth(pixvem, tmp_path, bits):
    array = (SLICE[:, :7].astype(int) * 4099 % 2**bits).astype(np.min_scalar_type(2**bits - 1))
    write_tiff(tmp_path / "s.tif", array, bitspersample=bits)
    assert_holds(pixvem, "s.tif", array)


def test_tiff_of_many_tiles(pixvem, tmp_path):
    array = np.random.default_rng(2).integers(0, 50, (37, 43)).astype(np.float32)
    write_tiff(tmp_path / "s.tif", array, tile=(16, 32), compression="zlib", predictor=True)
    assert_holds(pixvem, "s.tif", array)


@pytest.mark.parametrize(
    ("name", "options", "pixel_size"),
    [
        ("s.png", {"dpi": (96, 96)}, [1, 1]),
        ("s.png", {"dpi": (25400, 12700)}, [0.001, 0.002]),
        ("s.tif", {"dpi": (72, 72)}, [1, 1]),
        ("s.tif", {"resolution": 118.11, "resolution_unit": 3}, [1, 1]),
        ("s.tif", {"resolution": 1 / 0.0013, "resolution_unit": 3}, [0.0013, 0.0013]),
    ],
)
def test_a_print_resolution_is_no_pixel_size(pixvem, tmp_path, name, options, pixel_size):
    Image.fromarray(SLICE).save(tmp_path / name, **options)
    result = pixvem.result("info", name)
    assert result["pixel_size"] == pixel_size
    assert ("print setting" in str(result["notes"])) == (pixel_size == [1, 1])


def test_tiff_pages_that_are_not_slices(pixvem, tmp_path):
    for name, subfiletype in (("thumbnail.tif", 1), ("mixed.tif", 0)):
        with tifffile.TiffWriter(tmp_path / name) as file:
            file.write(SLICE, metadata=None)
            file.write(SLICE[::2, ::2], metadata=None, subfiletype=subfiletype)
    assert_holds(pixvem, "thumbnail.tif", SLICE)
    assert "page 2 (5 x 3) differs" in pixvem.error("info", "mixed.tif")
    for options in ({}, {"imagej": True}, {"ome": True}):
        write_tiff(tmp_path / "4d.tif", np.stack([VOLUME, VOLUME]), **options)
        assert "hyperstack" in pixvem.error("info", "4d.tif")


@pytest.mark.parametrize(
    "options",
    with_quick(
        [
            {"tile": (4, 16, 16), "compression": "zlib", "predictor": True},
            {"tile": (16, 16, 32), "byteorder": ">"},
            {"tile": (1, 16, 16), "compression": "lzw"},
        ],
        {"tile": (4, 16, 16), "compression": "zlib", "predictor": True},
    ),
)
def test_a_volume_in_the_tiles_of_one_page(pixvem, tmp_path, options):
    array = np.random.default_rng(2).integers(0, 50, (19, 21, 35)).astype(np.uint16) * 257
    write_tiff(tmp_path / "v.tif", array, volumetric=True, **options)
    assert_holds(pixvem, "v.tif", array)


def test_a_volume_in_compressed_strips_is_refused(pixvem, tmp_path):
    write_tiff(tmp_path / "v.tif", volumetric=True, compression="zlib")
    assert "volumetric" in pixvem.error("info", "v.tif")


def test_the_spacing_that_itk_writes(pixvem, tmp_path):
    image = SimpleITK.GetImageFromArray(VOLUME)
    SimpleITK.WriteImage(image, tmp_path / "plain.tif")
    result = pixvem.result("info", "plain.tif")
    assert (result["pixel_size"], result["warnings"]) == ([1, 1, 1], [])
    image.SetSpacing(SPACING)
    SimpleITK.WriteImage(image, tmp_path / "v.tif")
    result = pixvem.result("info", "v.tif")
    assert (result["pixel_size"][:2], result["unit"]) == ([0.5, 0.25], "mm")
    assert "no slice spacing" in result["warnings"][0]
    SimpleITK.WriteImage(image[:, :, 0], tmp_path / "s.png")
    assert pixvem.result("info", "s.png")["pixel_size"] == [0.5, 0.25]


@pytest.mark.parametrize(
    ("fields", "per", "resolution", "unit", "doubt"),
    [
        ({"unit": "um"}, "CENTIMETER", (2e4, 4e4), "um", False),
        ({"unit": "mm"}, "CENTIMETER", (20, 40), "mm", True),
        ({"unit": "micron"}, "INCH", (2, 4), "um", True),
        ({"unit": "~u00C5", "zunit": "nm", "spacing": 0.2}, "NONE", (2, 4), "angstrom", False),
    ],
)
def test_the_units_of_imagej(pixvem, tmp_path, fields, per, resolution, unit, doubt):
    metadata = {"axes": "ZYX", "spacing": 2, **fields}
    options = {"metadata": metadata, "resolution": resolution, "resolutionunit": per}
    write_tiff(tmp_path / "v.tif", imagej=True, **options)
    # Some versions of tifffile would escape the backslash of ImageJ's escape.
    (tmp_path / "v.tif").write_bytes((tmp_path / "v.tif").read_bytes().replace(b"=~u", b"=\\u"))
    result = pixvem.result("info", "v.tif")
    assert (result["pixel_size"], result["unit"]) == ([0.5, 0.25, 2], unit)
    assert ("by ImageJ's description" in str(result["warnings"])) == doubt


def test_values_that_imagej_calibrates(pixvem, tmp_path):
    signed = VOLUME.astype(np.int16) * 10 - 1000
    line = {"axes": "ZYX", "cf": 0, "c0": -32768.0, "c1": 1.0, "vunit": "Gray Value"}
    shifted = (signed.astype(int) + 32768).astype(np.uint16)
    for stored in (shifted, signed):
        write_tiff(tmp_path / "v.tif", stored, imagej=True, metadata=line)
        assert pixvem.result("info", "v.tif")["range"] == [signed.min(), signed.max()]
    write_tiff(tmp_path / "v.tif", shifted, imagej=True, metadata={**line, "cf": 1, "c2": 1.0})
    assert "not a straight line" in warnings_of(pixvem, "v.tif")


@pytest.mark.quick
@pytest.mark.parametrize("companion", [False, True])
def test_an_ome_set_from_any_of_its_files(pixvem, tmp_path, companion):
    folder = tmp_path / "set"
    write_ome_set(folder, companion)
    (folder / "b.ome.tif").rename(folder / "renamed.tif")
    result = assert_holds(pixvem, "set/renamed.tif", VOLUME)
    assert (result["pixel_size"], result["unit"]) == ([0.5, 0.25, 2], "um")
    assert "b.ome.tif: No such file" in pixvem.error("info", "set/a.ome.tif")


def test_ome_planes_in_any_order_and_with_a_prefix(pixvem, tmp_path):
    planes = "".join(f"<TiffData IFD='{4 - z}' FirstZ='{z}'/>" for z in range(5))
    xml = re.sub(r"<(/?)(?=[A-Z])", r"<\1ome:", ome_xml(planes)).replace("xmlns", "xmlns:ome")
    write_tiff(tmp_path / "v.tif", VOLUME[::-1], description=xml, metadata=None)
    assert assert_holds(pixvem, "v.tif", VOLUME)["pixel_size"] == [0.5, 0.25, 2]
    write_tiff(tmp_path / "v.tif", description=xml.replace("Z='3'", "Z='2'"), metadata=None)
    assert "each of its 5 planes once" in pixvem.error("info", "v.tif")


def test_two_ome_images_are_not_one_stack(pixvem, tmp_path):
    with tifffile.TiffWriter(tmp_path / "v.ome.tif") as file:
        for volume in (VOLUME, VOLUME[:2] + 1):
            file.write(volume, photometric="minisblack", metadata={"axes": "ZYX"})
    assert "2 images" in assert_holds(pixvem, "v.ome.tif", VOLUME)["warnings"][0]


@pytest.mark.parametrize(
    ("tag", "text", "kind"),
    [(34682, FEI_TAGS, "s"), (34680, FEI_TAGS, "B"), (50431, TESCAN_TAGS, "B")],
    ids=["helios", "sfeg", "tescan"],
)
def test_a_data_bar_is_cut_off(pixvem, tmp_path, tag, text, kind):
    write_micrograph(tmp_path / "s.tif", tag, text, kind)
    result = assert_holds(pixvem, "s.tif", SLICE)
    assert (result["pixel_size"], result["unit"], result["warnings"]) == ([25, 50], "nm", [])
    assert "last 2 rows are the microscope's data bar" in result["notes"][0]


def test_fei_tags_on_an_image_without_their_bar(pixvem, tmp_path):
    write_micrograph(tmp_path / "s.tif", 34682, FEI_TAGS.replace(b"Y=6", b"Y=8"))
    assert pixvem.result("info", "s.tif")["shape"] == [10, 8]
    write_micrograph(tmp_path / "s.tif", 34682, FEI_TAGS.replace(b"X=10", b"X=20"))
    assert "cropped or resized" in warnings_of(pixvem, "s.tif")


def test_zeiss_gives_a_pixel_size_but_no_bar(pixvem, tmp_path):
    for text, size in ((ZEISS_TAGS, 25), (ZEISS_TAGS + ZEISS_LABELS, 1500)):
        write_micrograph(tmp_path / "s.tif", 34118, text)
        result = pixvem.result("info", "s.tif")
        assert (result["pixel_size"], result["unit"]) == ([size, size], "nm")
        assert "may be the microscope's data bar" in result["warnings"][0]
    assert warnings_of(pixvem, "s.tif", "--crop", ":,:6") == ""
