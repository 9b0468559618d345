"""Exported fields lie on their scan, as the readers of other tools see both."""

import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK
import tifffile
from test_outputs import cell_array, centres, read_vtk, write_mha
from test_ranks import launch
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOImage import vtkNIFTIImageReader, vtkTIFFReader
from vtkmodules.vtkIOXML import vtkXMLMultiBlockDataReader

TURNED = np.array([[2, 2, -1], [-1, 2, 2], [2, -1, 2]]) / 3
MIRRORED = TURNED * [[1], [-1], [1]]
SPACING, OFFSET = [0.5, 0.25, 2], [10, -20, 1.5]
MATERIALS = "--material=1=1", "--material=2=3", "--axis=x"


def marked(shape):
    values = np.ones(shape, np.uint8)
    values[(1, 2, 3)[-len(shape) :]] = 2
    return values


def conduct(pixvem, scan, *options):
    pixvem.result("conductivity", scan, *MATERIALS, "--out=out", *options)
    return pixvem.folder / "out"


@pytest.mark.parametrize(("field_format", "suffix"), [("nifti", "nii"), ("nrrd", "nrrd")])
@pytest.mark.parametrize(
    ("shape", "axes"), [((3, 4, 5), TURNED), ((3, 4, 5), MIRRORED), ((4, 5), np.eye(2)[::-1])]
)
def test_fields_are_on_the_grid_and_in_the_frame_of_the_scan(
    pixvem, field_format, suffix, shape, axes
):
    d = len(shape)
    write_mha(pixvem.folder / "scan.mha", marked(shape), SPACING[:d], OFFSET[:d], axes)
    out = conduct(pixvem, "scan.mha", "--crop=1:5,0:4", f"--field-format={field_format}")
    scan = SimpleITK.ReadImage(pixvem.folder / "scan.mha")[1:5]
    assert not (out / "fields.vti").exists()
    for name in ("u", "flux", "material"):
        path = out / f"{name}.{suffix}"
        values = marked(shape)[..., 1:] if name == "material" else np.load(out / f"{name}.npy")
        image = SimpleITK.ReadImage(path)
        np.testing.assert_array_equal(SimpleITK.GetArrayFromImage(image), values)
        for aspect in ("GetOrigin", "GetSpacing", "GetDirection"):
            assert getattr(image, aspect)() == pytest.approx(getattr(scan, aspect)(), abs=1e-5)
        if field_format == "nrrd":
            np.testing.assert_array_equal(nrrd.read(path, index_order="C")[0], values)
        else:
            stored = np.squeeze(nibabel.load(path).get_fdata())
            np.testing.assert_array_equal(np.swapaxes(stored, 0, d - 1), values)


@pytest.mark.parametrize("shape", [(3, 4, 5), (4, 5)])
def test_nifti_keeps_the_affine_and_the_unit(pixvem, shape):
    affine = np.block([[MIRRORED * SPACING, np.c_[OFFSET]], [np.zeros(3), 1]])
    scan = nibabel.Nifti1Image(marked(shape).T, affine)
    scan.header.set_xyzt_units("micron")
    scan.to_filename(pixvem.folder / "scan.nii")
    field = nibabel.load(conduct(pixvem, "scan.nii", "--field-format=nifti") / "u.nii")
    assert (field.shape, field.header.get_xyzt_units()[0]) == (scan.shape, "micron")
    for form in (field.get_sform(), field.get_qform()):
        np.testing.assert_allclose(form, affine, atol=1e-5)


def test_a_side_too_long_for_nifti_1(pixvem):
    np.save(pixvem.folder / "strip.npy", np.ones((2, 33_000), np.uint8))
    options = "--axis=x", "--block=256", "--order=1", "--field-format=nifti", "--out=out"
    pixvem.result("tortuosity", "strip.npy", *options)
    field = nibabel.load(pixvem.folder / "out" / "u.nii")
    np.testing.assert_array_equal(field.get_fdata().T, np.load(pixvem.folder / "out" / "u.npy"))


def test_a_format_that_cannot_be_written_is_refused(pixvem):
    command = "tortuosity", "scan.npy", "--out=out"
    assert "vtk, nifti or nrrd" in pixvem.error(*command, "--field-format=dicom")
    assert "needs one rank" in launch(pixvem, 2, *command, "--field-format=nrrd").stderr


def marker_point(reader, path):
    reader.SetFileName(str(path))
    reader.Update()
    image = reader.GetOutput()
    return image.GetPoint(int(np.argmax(image.point_data[image.point_data.keys()[0]])))


def test_vtks_own_readers_put_a_field_on_a_scan_of_the_same_format(pixvem):
    values = marked((3, 4, 5))
    affine = np.block([[MIRRORED * SPACING, np.c_[OFFSET]], [np.zeros(3), 1]])
    nibabel.Nifti1Image(values.T, affine).to_filename(pixvem.folder / "scan.nii")
    out = conduct(pixvem, "scan.nii", "--field-format=nifti")
    assert marker_point(vtkNIFTIImageReader(), out / "material.nii") == pytest.approx(
        marker_point(vtkNIFTIImageReader(), pixvem.folder / "scan.nii")
    )

    tifffile.imwrite(pixvem.folder / "scan.tif", values, photometric="minisblack")
    out = conduct(pixvem, "scan.tif")
    tifffile.imwrite(out / "like_scan.tif", np.load(out / "u.npy"), photometric="minisblack")
    assert marker_point(vtkTIFFReader(), out / "u.tif") == marker_point(
        vtkTIFFReader(), out / "like_scan.tif"
    )


@pytest.mark.parametrize("axes", [TURNED, MIRRORED], ids=["turned", "mirrored"])
def test_no_hexahedron_is_inside_out(pixvem, axes):
    write_mha(pixvem.folder / "scan.mha", marked((3, 4, 5)), SPACING, OFFSET, axes)
    cells = read_vtk(conduct(pixvem, "scan.mha") / "solution.vtu")
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(cells)
    sizes.Update()
    volumes = cell_array(sizes.GetOutput(), "Volume")
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(60 * np.prod(SPACING))


@pytest.mark.parametrize("axes", [np.eye(2), np.diag([-1, 1]), np.eye(2)[::-1]])
def test_quadrilaterals_face_up(pixvem, axes):
    write_mha(pixvem.folder / "scan.mha", marked((4, 5)), SPACING[:2], OFFSET[:2], axes)
    cells = read_vtk(conduct(pixvem, "scan.mha") / "solution.vtu")
    for index in range(cells.GetNumberOfCells()):
        corners = np.array([cells.GetCell(index).GetPoints().GetPoint(i) for i in range(4)])
        assert np.cross(corners[1] - corners[0], corners[3] - corners[0])[2] > 0


def test_the_pieces_of_a_turned_scan_keep_its_direction(pixvem):
    values = marked((8, 4, 5))
    values[6, 1, 1] = 2
    write_mha(pixvem.folder / "scan.mha", values, SPACING, OFFSET, MIRRORED)
    process = launch(pixvem, 2, "conductivity", "scan.mha", *MATERIALS, "--block=2", "--out=out")
    assert process.returncode == 0, process.stderr
    assert not (pixvem.folder / "out" / "fields.pvti").exists()
    reader = vtkXMLMultiBlockDataReader(file_name=str(pixvem.folder / "out" / "fields.vtm"))
    reader.Update()
    pieces = [reader.GetOutput().GetBlock(i) for i in range(2)]
    found = np.vstack([centres(piece)[cell_array(piece, "material") == 2] for piece in pieces])
    expected = OFFSET + np.argwhere(values == 2)[:, ::-1] * SPACING @ MIRRORED
    np.testing.assert_allclose(found, expected, atol=1e-5)
