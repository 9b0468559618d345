"""The files that `pixvem solve` writes, read back with VTK, NumPy and Pillow."""

import base64
import io
import json
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkIOImage import vtkMetaImageReader
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLUnstructuredGridReader

CUBIC = "x^3 - 3*x*y^2 + 2*y"
UNIT_DISK = 'shape = "disk"\ncenter = [0, 0]\nradius = 1\n'
TORSION = "[equation]\nsource = 1\n[[boundary]]\ndirichlet = 0\n"
STRETCH = """
[equation]
type = "elasticity"
lambda = 2
mu = 3
[[boundary]]
dirichlet = ["x + 4*y", "-2*y"]
"""


def solve(pixvem, domain, rest, *arguments, name="problem.toml"):
    (pixvem.folder / name).write_text(f"[domain]\n{domain}\n{rest}")
    pixvem.result("solve", name, "--out", "out", *arguments)
    return pixvem.folder / "out"


def read_vtk(path):
    reader = {
        ".vtu": vtkXMLUnstructuredGridReader,
        ".vti": vtkXMLImageDataReader,
        ".mha": vtkMetaImageReader,
    }[path.suffix]()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def cell_array(data, name):
    return vtk_to_numpy(data.GetCellData().GetArray(name))


def point_array(data, name):
    return vtk_to_numpy(data.GetPointData().GetArray(name))


def centres(data):
    finder = vtkCellCenters()
    finder.SetInputData(data)
    finder.Update()
    return vtk_to_numpy(finder.GetOutput().GetPoints().GetData()).copy()


def probe(grid, name, where):
    """The positions and VTK's interpolated values at one parametric point of every cell."""
    positions, values = [], []
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        count = cell.GetNumberOfPoints()
        position, weights = [0.0] * 3, [0.0] * count
        cell.EvaluateLocation(reference(0), where, position, weights)
        positions.append(position)
        values.append(weights @ point_array(grid, name)[[cell.GetPointId(i) for i in range(count)]])
    return np.array(positions), np.array(values)


def write_mha(path, values, spacing, offset, axes=None):
    """`axes` has the direction of each of the image's axes in a row."""
    header = {
        "NDims": [values.ndim],
        "DimSize": values.shape[::-1],
        "ElementSpacing": spacing,
        "Offset": offset,
        "TransformMatrix": (np.eye(values.ndim) if axes is None else axes).ravel(),
        "ElementType": ["MET_UCHAR"],
        "ElementDataFile": ["LOCAL"],
    }
    lines = "".join(f"{key} = {' '.join(map(str, value))}\n" for key, value in header.items())
    path.write_bytes(b"ObjectType = Image\n" + lines.encode() + values.astype(np.uint8).tobytes())


def coloured(path):
    """The pixels that are neither white, black nor grey, within the axes of a picture."""
    mask = np.ptp(np.asarray(Image.open(path).convert("RGB")), axis=2) > 45
    columns = np.flatnonzero(mask.any(axis=0))
    before_colour_bar = columns[: np.flatnonzero(np.diff(columns) > 1)[0] + 1]
    mask = mask[:, before_colour_bar]
    return mask[mask.any(axis=1)]


class Report(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.links, self.sources, self.text = set(), [], [], ""
        self.feed((folder / "report.html").read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for key, value in attrs if key == "href"]
        self.sources += [value for key, value in attrs if key == "src"]

    def handle_data(self, data):
        self.text += data


def cubic(points):
    x, y = points[:, 0], points[:, 1]
    flux = np.stack([3 * y**2 - 3 * x**2, 6 * x * y - 2, 0 * x], axis=1)
    return x**3 - 3 * x * y**2 + 2 * y, flux


@pytest.mark.parametrize("order", [3, 5])
def test_cells_hold_a_polynomial_between_their_nodes(pixvem, order):
    rest = f'[equation]\nconductivity = 2\n[[boundary]]\ndirichlet = "{CUBIC}"'
    out = solve(pixvem, UNIT_DISK + "pixels = 32", rest, "--order", order, "--block", 8)
    grid = read_vtk(out / "solution.vtu")
    assert grid.GetCell(0).GetNumberOfPoints() == (order + 1) ** 2
    positions, u = probe(grid, "u", (0.13, 0.71, 0))
    exact_u, exact_flux = cubic(positions)
    np.testing.assert_allclose(u, exact_u, atol=1e-9)
    np.testing.assert_allclose(probe(grid, "flux", (0.13, 0.71, 0))[1], 2 * exact_flux, atol=1e-5)

    elements = json.loads((out / "result.json").read_text())["elements"]
    assert set(cell_array(grid, "element")) == set(range(elements))
    assert set(cell_array(grid, "material")) == {1}
    assert set(cell_array(grid, "fallback")) == {0}
    assert cell_array(grid, "error_indicator").max() < 1e-6


@pytest.mark.parametrize(
    ("pixels", "block", "across"), [(48, 4, 48), (96, 32, 96), (1300, 256, 650)]
)
def test_grid_fields_are_the_solution_at_pixel_centres(pixvem, pixels, block, across):
    rest = f'[[boundary]]\ndirichlet = "{CUBIC}"'
    out = solve(pixvem, UNIT_DISK + f"pixels = {pixels}", rest, "--order", 3, "--block", block)
    image = read_vtk(out / "fields.vti")
    points = centres(image)
    inside = cell_array(image, "material") == 1
    radius = np.hypot(points[:, 0], points[:, 1])
    assert inside[radius < 1 - 3 / pixels].all()
    assert not inside[radius > 1].any()
    for name, exact in zip(("u", "flux"), cubic(points), strict=True):
        values = cell_array(image, name)
        np.testing.assert_allclose(values[inside], exact[inside], atol=1e-6)
        assert np.isnan(values[~inside]).all()
        array = np.load(out / f"{name}.npy")
        assert array.shape[:2] == (across, across)
        np.testing.assert_array_equal(array.reshape(values.shape), values)
    np.testing.assert_array_equal(np.asarray(Image.open(out / "u.tif")), np.load(out / "u.npy"))


@pytest.mark.parametrize("page", [None, 0, 2])
def test_a_marker_pixel_lies_on_top_of_the_input(pixvem, page):
    values = np.ones((7, 9) if page is None else (4, 7, 9))
    values[(2, 6) if page is None else (page, 2, 6)] = 2
    path = pixvem.folder / "scan.mha"
    write_mha(path, values, [0.5, 0.25, 3][: values.ndim], [10, -20, 1.5][: values.ndim])
    crop = "1:9,1:7" if page is None else f"1:9,1:7,{page}:{page + 1}"
    out = solve(
        pixvem,
        f'image = "scan.mha"\nsurface = "pixels"\ncrop = "{crop}"',
        "[[material]]\nselect = 1\n[[material]]\nselect = 2\n" + TORSION,
    )
    marker = read_vtk(path).GetPoint(int(values.argmax()))
    for name in ("fields.vti", "solution.vtu"):
        data = read_vtk(out / name)
        np.testing.assert_allclose(centres(data)[cell_array(data, "material") == 2], [marker])


@pytest.mark.quick
def test_points_vectors_and_tensors_turn_with_the_image(pixvem):
    axes = np.array([[2, 2, -1], [-1, 2, 2], [2, -1, 2]]) / 3
    spacing, offset = np.array([0.5, 0.25, 2]), np.array([1, 2, 3])
    write_mha(pixvem.folder / "scan.mha", np.ones((2, 6, 8)), spacing, offset, axes)
    out = solve(pixvem, 'image = "scan.mha"\nselect = 1\ncrop = ":,:,1:2"', STRETCH)

    strain = np.array([[1, 2, 0], [2, -2, 0], [0, 0, 0]])
    stress = 6 * strain + 2 * np.trace(strain) * np.eye(3)
    von_mises = np.sqrt(1.5 * np.sum((stress - np.trace(stress) / 3 * np.eye(3)) ** 2))
    six = ([0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2])
    image, cells = read_vtk(out / "fields.vti"), read_vtk(out / "solution.vtu")
    indices = np.array([(i, j, 1) for j in range(6) for i in range(8)])
    np.testing.assert_allclose(centres(image), offset + indices * spacing @ axes, atol=1e-6)
    nodes = vtk_to_numpy(cells.GetPoints().GetData())
    np.testing.assert_allclose((nodes - offset) @ axes[2], spacing[2])

    for data, array, points in ((image, cell_array, centres(image)), (cells, point_array, nodes)):
        for name, tensor in (("strain", strain), ("stress", stress)):
            assert abs(array(data, name) - (axes.T @ tensor @ axes)[six]).max() < 1e-5
        np.testing.assert_allclose(array(data, "von_mises"), von_mises, rtol=1e-6)
        gradient = axes.T @ np.array([[1, 4, 0], [0, -2, 0], [0, 0, 0]]) @ axes
        moved = array(data, "displacement")
        np.testing.assert_allclose(moved - moved[0], (points - points[0]) @ gradient.T, atol=1e-4)


def test_a_coefficient_is_read_on_each_cells_side_of_a_jump(pixvem):
    rest = """
[equation]
conductivity = "1 + 3*(x > 0.5)"
[[boundary]]
where = "ymin"
dirichlet = 0
[[boundary]]
where = "ymax"
dirichlet = 1
"""
    out = solve(pixvem, "box = [[0, 0], [1, 1]]\npixels = 16", rest, "--block", 8)
    positions, flux = probe(read_vtk(out / "solution.vtu"), "flux", (0.9, 0.2, 0))
    np.testing.assert_allclose(flux[:, 1], np.where(positions[:, 0] > 0.5, -4, -1), atol=1e-5)


def test_a_coefficient_without_a_value_at_a_pixel_centre_leaves_nan_there(pixvem):
    rest = '[equation]\nconductivity = "1 + 1 / sqrt((x - 2.5)^2 + (y - 1.5)^2)"\nsource = 1\n'
    out = solve(pixvem, "box = [[0, 0], [8, 8]]\npixels = 8", rest + "[[boundary]]\ndirichlet = 0")
    assert np.isfinite(np.load(out / "u.npy")).all()
    assert np.argwhere(np.isnan(np.load(out / "flux.npy")[..., 0])).tolist() == [[1, 2]]


def test_pictures_are_filled_up_to_the_true_boundary(pixvem):
    out = solve(pixvem, UNIT_DISK + "pixels = 16", TORSION)
    filled = coloured(out / "solution.png")
    assert filled.mean() == pytest.approx(np.pi / 4, rel=0.01)
    assert (filled.sum(axis=1)[10:-10] < filled.sum(axis=1).max()).mean() > 0.85  # no staircase


def test_images_have_row_zero_on_top_and_shapes_have_y_up(pixvem):
    Image.fromarray(np.tri(16, dtype=np.uint8) * 255).save(pixvem.folder / "wedge.png")
    for domain, is_wide_on_top in (
        ('image = "wedge.png"', False),
        ('level_set = "x - y"\nbox = [[0, 0], [1, 1]]\npixels = 16', True),
    ):
        widths = coloured(solve(pixvem, domain, TORSION) / "solution.png").sum(axis=1)
        assert (widths[:100].sum() > widths[-100:].sum()) == is_wide_on_top


def test_the_report_is_self_contained_and_links_only_this_runs_files(pixvem):
    out = solve(pixvem, UNIT_DISK + "pixels = 16", TORSION)
    common = {"result.json", "solution.vtu", "fields.vti", "solution.png", "mesh.png"}
    assert {link[2:] for link in Report(out).links} | {"report.html"} == {
        path.name for path in out.iterdir()
    }

    report = Report(solve(pixvem, UNIT_DISK + "pixels = 16", STRETCH))
    assert {link[2:] for link in report.links} == common | {
        *("displacement.npy", "strain.npy", "stress.npy", "von_mises.npy"),
        *("displacement.tif", "von_mises.tif", "von_mises.png"),
        *("energy_density.npy", "energy_density.tif"),
    }
    assert all((out / link).is_file() for link in report.links)
    assert len(report.sources) == 4
    for source in report.sources:
        Image.open(
            io.BytesIO(base64.b64decode(source.removeprefix("data:image/png;base64,")))
        ).load()
    assert "method.order" in report.text


@pytest.mark.quick
def test_markup_stays_text(pixvem):
    image, name, formula = '<b>&amp;".png', "<script>alert(1)</script>", "x<y"
    Image.fromarray(np.pad(np.full((8, 8), 255, np.uint8), 2)).save(pixvem.folder / image)
    rest = f"[[boundary]]\nname = '{name}'\nwhere = '{formula}'\ndirichlet = 1"
    report = Report(solve(pixvem, f"image = '{image}'", rest, name="<i>.toml"))
    assert not report.tags & {"b", "i", "script", "y"}
    assert all(text in report.text for text in (image, name, formula, "<i>.toml"))


def test_the_total_time_includes_the_outputs(pixvem):
    out = solve(pixvem, UNIT_DISK + "pixels = 16", TORSION)
    seconds = json.loads((out / "result.json").read_text())["seconds"]
    assert 0 < seconds["output"] < seconds["total"]


def test_an_unwritable_folder_fails_before_the_solve(pixvem):
    (pixvem.folder / "taken").write_text("mine")
    (pixvem.folder / "empty.toml").write_text('[domain]\nlevel_set = "1"\nbox = [[0, 0], [1, 1]]')
    for out in ("taken", "taken/below"):
        assert f"cannot write into the folder {out}" in pixvem.error(
            "solve", "empty.toml", "--out", out
        )
    assert "is empty" in pixvem.error("solve", "empty.toml", "--out", "new/folder")
    assert {path.name for path in pixvem.folder.iterdir()} == {"taken", "empty.toml"}
