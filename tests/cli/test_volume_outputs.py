"""The files of a 3D run, read back by VTK and SimpleITK."""

import numpy as np
import phantoms
import pytest
import SimpleITK as sitk
import tifffile
from problems import write_problem
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkProbeFilter
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader


def probe(path, name, points):
    reader = vtkXMLGenericDataObjectReader(file_name=str(path))
    cloud = vtkPolyData(points=vtkPoints(data=numpy_to_vtk(np.array(points, float), deep=True)))
    sampler = vtkProbeFilter(input_data=cloud, source_connection=reader.GetOutputPort())
    sampler.Update()
    return vtk_to_numpy(sampler.GetOutput().GetPointData().GetArray(name))


def test_vtk_shows_the_high_order_field(pixvem):
    problem = {
        "domain": {"shape": "ball", "pixels": 10},
        "method": {"order": 3, "block": 4},
        "boundary": [{"dirichlet": "x*y*z + x^2 - z^2 + 2*y"}],
    }
    pixvem.result("solve", write_problem(pixvem.folder, problem), "--out=out")
    reader = vtkXMLGenericDataObjectReader(file_name=str(pixvem.folder / "out" / "solution.vtu"))
    reader.Update()
    grid = reader.GetOutput()
    nodes = vtk_to_numpy(grid.GetPoints().GetData())
    values = vtk_to_numpy(grid.GetPointData().GetArray("u"))
    assert grid.GetNumberOfCells() > 0
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        ids = [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]
        weights = [0.0] * len(ids)
        cell.InterpolateFunctions((0.3, 0.6, 0.85), weights)
        x, y, z = weights @ nodes[ids]
        assert weights @ values[ids] == pytest.approx(x * y * z + x**2 - z**2 + 2 * y, abs=1e-7)


@pytest.mark.quick
@pytest.mark.parametrize("method", ["vem", "voxel"])
def test_a_marker_voxel_stays_in_its_place(pixvem, method):
    volume = np.ones((5, 6, 7), np.uint8)
    volume[3, 1, 5] = 2
    image = sitk.GetImageFromArray(volume)
    image.SetSpacing((0.5, 0.75, 2))
    image.SetOrigin((10, -4, 3))
    image.SetDirection((0, -1, 0, 1, 0, 0, 0, 0, 1))
    sitk.WriteImage(image, pixvem.folder / "marked.mha")
    options = "--material=1=3", "--material=2=3", "--axis=x", "--method", method, "--out=out"
    pixvem.result("conductivity", "marked.mha", *options)
    fields = pixvem.folder / "out" / "fields.vti"
    places = [image.TransformIndexToPhysicalPoint(at) for at in [(5, 1, 3), (4, 1, 3)]]
    assert list(probe(fields, "material", places)) == [2, 1]
    assert probe(fields, "u", places) == pytest.approx([1.5 / 7, 2.5 / 7], abs=1e-6)
    assert probe(fields, "flux", places)[0] == pytest.approx([0, 3 / 3.5, 0], abs=1e-6)


def test_an_asymmetric_volume_has_one_result_in_every_format(pixvem):
    volume = phantoms.sphere_pack(16, 3, 0.7, seed=1)[:9, :12].astype(np.uint8)
    np.save(pixvem.folder / "volume.npy", volume)
    tifffile.imwrite(pixvem.folder / "volume.tif", volume)
    volume.tofile(pixvem.folder / "volume.raw")
    (pixvem.folder / "slices").mkdir()
    for number, page in enumerate(volume):
        tifffile.imwrite(pixvem.folder / "slices" / f"page{number + 5}.tif", page)
    names = ["volume.nii.gz", "volume.nrrd", "volume.mha"]
    for name in names:
        sitk.WriteImage(sitk.GetImageFromArray(volume), pixvem.folder / name)
    expected = pixvem.result("tortuosity", "volume.raw", "--shape=16,12,9", "--dtype=uint8")["axes"]
    for name in [*names, "volume.npy", "volume.tif", "slices"]:
        assert pixvem.result("tortuosity", name)["axes"] == expected


def test_the_report_shows_slices_of_each_case(pixvem):
    np.save(pixvem.folder / "a<b>.npy", phantoms.sphere_pack(16, 3, 0.7, seed=2))
    result = pixvem.result("tortuosity", "a<b>.npy", "--out=out")
    report = (pixvem.folder / "out" / "report.html").read_text()
    assert report.count("on the middle plane across") == 2 * 3 * 7  # as a caption, and for alt
    assert "a&lt;b&gt;.npy" in report
    for column, axis in enumerate("xyz"):
        flux = np.nan_to_num(np.load(pixvem.folder / "out" / axis / "flux.npy"))
        mean = 16 * flux[..., column].mean()
        assert mean == pytest.approx(result["axes"][axis]["effective_diffusivity"], rel=0.01)


def exported(pixvem, command, volume, *options):
    np.save(pixvem.folder / "volume.npy", volume)
    pixvem.result(command, "volume.npy", "--axis=z", *options, "--out=out")
    name = "stress.npy" if command == "compress" else "flux.npy"
    return np.nan_to_num(np.load(pixvem.folder / "out" / name))


@pytest.mark.parametrize(
    ("command", "material"),
    [("conductivity", "--material=1=2"), ("compress", "--material=1=2,0.3")],
)
def test_fields_are_more_accurate_than_those_of_the_voxel_method(pixvem, command, material):
    pack = phantoms.sphere_pack(12, 3, 0.5, seed=5).astype(np.uint8)
    voxel, halved, thirded = (
        exported(
            pixvem,
            command,
            phantoms.split_voxels(pack, n),
            material,
            "--method=voxel",
            f"--pixel-size={1 / n}",
        )
        for n in (1, 2, 3)
    )
    converged = phantoms.extrapolate_field(halved, thirded)
    ours = exported(pixvem, command, pack, material, "--block=4")
    assert np.linalg.norm(ours - converged) < np.linalg.norm(voxel - converged)


def test_a_long_voxel_has_the_mean_flux_of_its_cubes(pixvem):
    pack = phantoms.sphere_pack(12, 3, 0.5, seed=5)[::2]
    long = exported(pixvem, "tortuosity", pack, "--block=3", "--pixel-size=1,1,2")
    cubes = exported(pixvem, "tortuosity", pack.repeat(2, axis=0), "--block=3")
    assert long == pytest.approx((cubes[::2] + cubes[1::2]) / 2, abs=1e-6)


def test_voxels_that_share_an_edge_alone_pass_no_flux(pixvem):
    volume = np.zeros((16, 8, 8), bool)
    volume[:, :3, :3] = True
    volume[4:6, :2, :3] = False  # a throat, so that there is something to smooth
    volume[2:, 3:6, 3:6] = True  # a dead end along an edge of that column, open to the top
    volume[-1] = True
    flux = np.linalg.norm(exported(pixvem, "tortuosity", volume, "--block=4"), axis=-1)
    assert flux[2:10, 3:6, 3:6].max() < 0.01 * flux.max()


def test_smoothing_spares_an_exact_field(pixvem):
    np.save(pixvem.folder / "volume.npy", phantoms.sphere_pack(12, 3, 0.6, seed=5))
    problem = {
        "domain": {"image": "volume.npy"},
        "method": {"order": 3, "block": 4},
        "boundary": [{"dirichlet": "x^3 - 3*x*y^2 + z"}],
    }
    pixvem.result("solve", write_problem(pixvem.folder, problem), "--out=out")
    u = np.load(pixvem.folder / "out" / "u.npy")
    z, y, x = np.indices(u.shape) + 0.5
    assert np.nanmax(abs(u - (x**3 - 3 * x * y**2 + z))) < 1e-3
