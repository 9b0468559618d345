"""DICOM: transfer syntaxes, kinds of pixels, and series."""

import imagecodecs
import numpy as np
import pydicom
import pytest
from image_files import (
    DICOM_AXES,
    DICOM_SPACING,
    SLICE,
    SPACING,
    VOLUME,
    assert_holds,
    dataset,
    decimals,
    dicom_image,
    dicom_position,
    warnings_of,
    write_dicom,
    write_dicom_series,
)
from problems import with_quick
from pydicom import uid


@pytest.mark.parametrize(
    ("syntax", "encode"),
    [
        (uid.JPEGLSLossless, imagecodecs.jpegls_encode),
        (
            uid.JPEGLosslessSV1,
            lambda a: imagecodecs.jpeg8_encode(a, lossless=True, bitspersample=16),
        ),
        (uid.JPEG2000Lossless, imagecodecs.jpeg2k_encode),
    ],
)
def test_compressed_dicom(pixvem, tmp_path, syntax, encode):
    image = dicom_image(VOLUME)
    image.PixelData = pydicom.encaps.encapsulate([encode(page) for page in VOLUME.astype("u2")])
    image.file_meta.TransferSyntaxUID = syntax
    image.save_as(tmp_path / "v.dcm", enforce_file_format=True)
    assert_holds(pixvem, "v.dcm", VOLUME)
    image.Rows = 9
    image.save_as(tmp_path / "v.dcm")
    assert "DICOM" in pixvem.error("info", "v.dcm")


def test_implicit_vr_needs_no_dictionary_file(pixvem, tmp_path, monkeypatch):
    write_dicom_series(tmp_path / "scan", uid.ImplicitVRLittleEndian)
    expected = pixvem.result("info", "scan")
    monkeypatch.setenv("DCMDICTPATH", str(tmp_path / "missing.dic"))
    assert pixvem.result("info", "scan") | {"seconds": 0} == expected | {"seconds": 0}


def test_a_dicom_series_with_flaws(pixvem, tmp_path):
    write_dicom_series(tmp_path / "scan")
    middle = tmp_path / "scan" / "IM4"
    image = pydicom.dcmread(middle)
    middle.unlink()
    assert "2 to 4 mm apart" in pixvem.error("info", "scan")
    image.SeriesInstanceUID = "1.2.4"
    image.save_as(middle)
    assert "IM4: it is not of the series" in pixvem.error("info", "scan")


@pytest.mark.quick
def test_jpeg_2000_with_a_sign_and_in_fragments(pixvem, tmp_path):
    signed = VOLUME.astype(np.int16) - 100
    frames = [bytes(imagecodecs.jpeg2k_encode(page, codecformat="j2k")) for page in signed]
    pixels = pydicom.encaps.encapsulate(frames, fragments_per_frame=3, has_bot=False)
    write_dicom(tmp_path / "v.dcm", syntax=uid.JPEG2000Lossless, PixelData=pixels)
    assert_holds(pixvem, "v.dcm", signed)
    pixels = pydicom.encaps.encapsulate([frame[:-12] for frame in frames])
    write_dicom(tmp_path / "v.dcm", syntax=uid.JPEG2000Lossless, PixelData=pixels)
    assert "truncated or corrupt" in pixvem.error("info", "v.dcm")


def depth(bits):
    return {"BitsAllocated": bits, "BitsStored": bits, "HighBit": bits - 1}


NO_INTEGERS = dict.fromkeys(["PixelData", "BitsStored", "HighBit", "PixelRepresentation"])
BIG = uid.ExplicitVRBigEndian
KINDS_OF_PIXELS = {
    "bits": {
        **depth(1),
        "PixelRepresentation": 0,
        "PixelData": pydicom.pixels.pack_bits(VOLUME > 100),
    },
    "float": {
        **NO_INTEGERS,
        "BitsAllocated": 32,
        "FloatPixelData": (VOLUME / 8).astype("<f4").tobytes(),
    },
    "double": {**NO_INTEGERS, "BitsAllocated": 64, "DoubleFloatPixelData": (VOLUME / 8).tobytes()},
    "big_16": {"syntax": BIG, "PixelData": VOLUME.astype(">i2").tobytes()},
    "big_32": {
        "syntax": BIG,
        **depth(32),
        "PixelData": (VOLUME * np.int32(-1001)).astype(">i4").tobytes(),
    },
    "big_8": {
        "syntax": BIG,
        **depth(8),
        "PixelData": pydicom.DataElement("PixelData", "OW", VOLUME.tobytes()),
    },
    "deflated": {"syntax": uid.DeflatedExplicitVRLittleEndian},
}


@pytest.mark.parametrize("kind", with_quick(KINDS_OF_PIXELS, "bits"))
def test_pixels_are_those_of_pydicom(pixvem, tmp_path, kind):
    write_dicom(tmp_path / "v.dcm", **KINDS_OF_PIXELS[kind])
    result = assert_holds(pixvem, "v.dcm", pydicom.dcmread(tmp_path / "v.dcm").pixel_array)
    assert ("32-bit big-endian" in str(result["warnings"])) == (kind == "big_32")


def test_a_transfer_syntax_that_is_not_read_is_named(pixvem, tmp_path):
    pixels = pydicom.encaps.encapsulate([bytes(imagecodecs.htj2k_encode(SLICE))])
    write_dicom(tmp_path / "s.dcm", SLICE, uid.HTJ2KLossless, PixelData=pixels)
    message = pixvem.error("info", "s.dcm")
    assert uid.HTJ2KLossless in message
    assert "not supported" in message


def test_a_dose_grid(pixvem, tmp_path):
    tags = {"GridFrameOffsetVector": [0, 2, 4, 6, 8], "DoseGridScaling": 0.5}
    write_dicom(tmp_path / "v.dcm", **tags, **DICOM_SPACING, **DICOM_AXES, **dicom_position(0))
    result = pixvem.result("info", "v.dcm")
    assert (result["pixel_size"], result["range"]) == (pytest.approx(SPACING), [0, 118])


def test_colours_in_planes(pixvem, tmp_path):
    rgb = np.array([[255, 0, 7], [0, 0, 255]], np.uint8)[SLICE % 3 % 2]
    colours = {"SamplesPerPixel": 3, "PhotometricInterpretation": "RGB", "PlanarConfiguration": 1}
    pixels = {"PixelRepresentation": 0, "PixelData": np.moveaxis(rgb, 2, 0).tobytes()}
    write_dicom(tmp_path / "s.dcm", SLICE, **depth(8), **colours, **pixels)
    assert_holds(pixvem, "s.dcm", np.array([1255000007, 1000000255])[SLICE % 3 % 2])


def written_as(vr, keyword, text):
    element = pydicom.DataElement(keyword, "OB", text)
    element.VR = vr  # given at construction, it would be checked or replaced
    return {keyword: element}


def test_tags_of_unknown_vr(pixvem, tmp_path):
    spacing = written_as("UN", "PixelSpacing", b"0.25\\0.5")
    write_dicom(tmp_path / "s.dcm", SLICE, **spacing, **written_as("UN", "RescaleSlope", b"10"))
    result = pixvem.result("info", "s.dcm")
    assert (result["pixel_size"], result["range"]) == ([0.5, 0.25], [0, 2360])
    write_dicom(tmp_path / "s.dcm", SLICE, **written_as("UN", "PixelSpacing", b"0,25\\0,5"))
    assert "PixelSpacing is malformed" in warnings_of(pixvem, "s.dcm")


@pytest.mark.parametrize("syntax", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian])
def test_a_modality_lookup_table(pixvem, tmp_path, syntax):
    table = dataset(ModalityLUTType="US")
    table.add_new("LUTDescriptor", "SS", [200, -90, 16])
    table.add_new("LUTData", "OW", (np.arange(200, dtype="<u2") ** 2).tobytes())
    stored = VOLUME.astype(np.int16) - 100
    write_dicom(tmp_path / "v.dcm", stored, syntax, ModalityLUTSequence=[table])
    assert_holds(pixvem, "v.dcm", np.clip(stored.astype(int) + 90, 0, 199) ** 2)


@pytest.mark.parametrize(
    ("heights", "warning"),
    [
        ([0, 1, 2.1, 3.1, 4.2], "the slices are 1 to 1.1 mm apart"),
        (np.round(0.3125 * np.arange(5), 2), ""),
    ],
)
def test_uneven_gaps(pixvem, tmp_path, heights, warning):
    for k, z in enumerate(heights):
        write_dicom(tmp_path / f"{k}.dcm", VOLUME[k], ImagePositionPatient=decimals([0, 0, z]))
    assert warnings_of(pixvem, ".").split(",")[0] == warning


def write_segmentation(path, masks):
    """It has a frame for each segment in each slice, unless that is empty."""
    frames = [(n + 1, k) for n, mask in enumerate(masks) for k in range(5) if mask[k].any()]
    pixels = np.array([masks[number - 1][k] for number, k in frames])
    write_dicom(
        path,
        pixels,
        **{**depth(1), "PixelRepresentation": 0, "PixelData": pydicom.pixels.pack_bits(pixels)},
        SOPClassUID=uid.SegmentationStorage,
        SegmentSequence=[dataset(SegmentNumber=n + 1) for n in range(len(masks))],
        SharedFunctionalGroupsSequence=[
            dataset(
                PixelMeasuresSequence=[dataset(**DICOM_SPACING, SpacingBetweenSlices=2)],
                PlaneOrientationSequence=[dataset(**DICOM_AXES)],
            )
        ],
        PerFrameFunctionalGroupsSequence=[
            dataset(
                PlanePositionSequence=[dataset(**dicom_position(k))],
                SegmentIdentificationSequence=[dataset(ReferencedSegmentNumber=number)],
            )
            for number, k in frames
        ],
    )


@pytest.mark.quick
def test_a_segmentation_gives_the_numbers_of_its_segments(pixvem, tmp_path):
    labels = VOLUME % 3
    labels[1] = 0
    write_segmentation(tmp_path / "v.dcm", [labels == 1, labels == 2])
    assert assert_holds(pixvem, "v.dcm", labels)["pixel_size"] == pytest.approx(SPACING)
    write_segmentation(tmp_path / "v.dcm", [labels > 0, labels == 2])
    assert "overlap" in pixvem.error("info", "v.dcm")
