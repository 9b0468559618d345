"""NIfTI, Analyze, NRRD, MetaImage and raw data, as other tools and people write them."""

import gzip

import nibabel
import nrrd
import numpy as np
import pytest
from image_files import (
    SPACING,
    VOLUME,
    assert_holds,
    warnings_of,
)


def test_an_sform_that_disagrees_with_pixdim(pixvem, tmp_path):
    image = nibabel.Nifti1Image(VOLUME.T, np.eye(4))
    image.header.set_zooms(SPACING)
    nibabel.save(image, tmp_path / "v.nii")
    assert "sform has pixels of 1 x 1 x 1, and pixdim 0.5 x 0.25 x 2" in warnings_of(
        pixvem, "v.nii"
    )
    assert warnings_of(pixvem, "v.nii", "--pixel-size", "0.5,0.25,2") == ""


def test_an_empty_sform_gives_way_to_pixdim(pixvem, tmp_path):
    header = nibabel.Nifti1Image(VOLUME.T, np.diag([*SPACING, 1])).header
    header["srow_x"] = header["srow_y"] = header["srow_z"] = 0
    (tmp_path / "v.nii").write_bytes(header.binaryblock + bytes(4) + VOLUME.tobytes())
    assert pixvem.result("info", "v.nii")["pixel_size"] == list(SPACING)


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4"])
def test_labels_that_nibabel_has_scaled(pixvem, tmp_path, dtype):
    labels = np.array([0, 3, 4, 7, 19])[VOLUME % 5]
    nibabel.save(nibabel.Nifti1Image(labels.T * 1.0, np.eye(4), dtype=dtype), tmp_path / "v.nii")
    assert not np.array_equal(nibabel.load(tmp_path / "v.nii").get_fdata(), labels.T)
    assert_holds(pixvem, "v.nii", labels)


def test_fractions_that_nibabel_has_scaled(pixvem, tmp_path):
    values = np.array([0, 1.01, 4])[VOLUME % 3]
    nibabel.save(nibabel.Nifti1Image(values.T, np.eye(4), dtype="i2"), tmp_path / "v.nii")
    found = list(map(float, pixvem.result("info", "v.nii")["values"]))
    assert found == pytest.approx(np.unique(nibabel.load(tmp_path / "v.nii").get_fdata()), abs=1e-6)


@pytest.mark.parametrize(("order", "name"), [("<", "v.hdr"), (">", "v.img")])
def test_analyze(pixvem, tmp_path, order, name):
    header = nibabel.Spm2AnalyzeImage.header_class(endianness=order)
    header.set_data_dtype("i2")
    header["vox_units"] = b"um"
    image = nibabel.Spm2AnalyzeImage(VOLUME.T, np.diag([*SPACING, 1]), header)
    image.header.set_slope_inter(2, 0)
    nibabel.save(image, tmp_path / "v.hdr")
    result = assert_holds(pixvem, name, nibabel.load(tmp_path / name).get_fdata().T)
    assert (result["format"], result["unit"]) == ("Analyze", "um")
    assert result["pixel_size"] == list(SPACING)


@pytest.mark.parametrize(
    "fields",
    [
        {"spacings": [0.5, 250, 0.002], "units": ["microns", "nm", "mm"]},
        {
            "space dimension": 3,
            "space directions": np.diag([0.5, 0.25, 2000]),
            "space units": ["um", "um", "nm"],
        },
    ],
)
def test_nrrd_in_several_units(pixvem, tmp_path, fields):
    nrrd.write(str(tmp_path / "v.nrrd"), VOLUME.T, fields)
    result = pixvem.result("info", "v.nrrd")
    assert (result["pixel_size"], result["unit"]) == (pytest.approx(SPACING), "um")


@pytest.mark.parametrize(
    ("fields", "data"),
    [
        ("Encoding: HEX\nendian: big\n# a comment: 1", "0001 0002\n0003 01FF"),
        ("encoding: txt\nkey:=a: b\nlineskip: 1\nbyte skip: 2", "9 9\n9 1, 2,\n3 511"),
        ("encoding: raw\nendian: little\nbyte skip: -1", "pad\1\0\2\0\3\0\xff\1"),
        ("encoding: zrl\nendian: little", "\1\0\1\2\0\0\1\0\3\0\1\xff\1"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_nrrd_as_people_write_it(pixvem, tmp_path, fields, data, newline):
    header = f"NRRD0005\ntype: unsigned short int\ndimension: 2\nsizes: 2 2\n{fields}\n"
    header += 'axis mins: 1 1\naxismaxs: 2 7\ncenters: node cell\nunits: "mm" "mm"\n\n'
    (tmp_path / "a.nrrd").write_bytes((header.replace("\n", newline) + data).encode("latin-1"))
    result = pixvem.result("info", "a.nrrd")
    assert list(result["values"]) == ["1", "2", "3", "511"]
    assert (result["pixel_size"], result["origin"], result["unit"]) == ([1, 3], [0.5, 1], "mm")
    (tmp_path / "a.nrrd").write_text(header.replace("centers", "centres"))
    assert "no field of NRRD" in pixvem.error("info", "a.nrrd")


def test_nrrd_without_a_slice_spacing(pixvem, tmp_path):
    nrrd.write(str(tmp_path / "v.nrrd"), VOLUME.T, {"spacings": [0.5, 0.5, np.nan]})
    assert "no slice spacing" in warnings_of(pixvem, "v.nrrd")


HAND_WRITTEN = (
    "# plug 4: dry\r\nObjectType =  Image\r\nNDims =  3\r\nElementType = MET_UCHAR  // labels\r\n"
    "DimSize =\t6  2  5 voxels\r\nElementDataFile = {}  # beside this\r\n\r\n"
    "ElementSize = 0.5  0.25  2.# microns\r\ntitle plug\r\n"
)


@pytest.mark.parametrize(
    ("named", "stored"), [("v.raw", "v.raw"), ("v.raw.gz", "v.raw.gz"), ("v.raw", "v.raw.gz")]
)
def test_a_metaimage_header_that_is_written_by_hand(pixvem, tmp_path, named, stored):
    (tmp_path / "v.mhd").write_text(HAND_WRITTEN.format(named))
    pack = gzip.compress if stored.endswith(".gz") else bytes
    (tmp_path / stored).write_bytes(pack(VOLUME.tobytes()))
    result = assert_holds(pixvem, "v.mhd", VOLUME)
    assert (result["pixel_size"], result["warnings"]) == (list(SPACING), [])
    (tmp_path / stored).write_bytes(pack(VOLUME.astype("u2").tobytes()))
    assert "holds 120 bytes" in warnings_of(pixvem, "v.mhd")


@pytest.mark.quick
@pytest.mark.parametrize("streams", [1, 5])
def test_gzipped_raw_data(pixvem, tmp_path, streams):
    parts = np.split(VOLUME.astype(">u2"), streams)
    (tmp_path / "v.raw.gz").write_bytes(b"".join(gzip.compress(part.tobytes()) for part in parts))
    assert_holds(pixvem, "v.raw.gz", VOLUME, "--shape", "6,2,5", "--dtype", "uint16be")
    assert "inflates to 120 bytes" in pixvem.error("info", "v.raw.gz", "--shape", "6,2,5")
    assert "--shape" in pixvem.error("info", "v.raw.gz")
