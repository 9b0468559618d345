"""Folders of slices."""

from image_files import SLICE, VOLUME, assert_holds, write_slices
from PIL import Image


def test_slices_are_in_numeric_order(pixvem, tmp_path):
    for k in range(1, 201):
        Image.new("L", (3, 2), k).save(tmp_path / f"image{k}.png")
    (tmp_path / "Thumbs.db").write_bytes(b"\xd0\xcf\x11\xe0")
    (tmp_path / "._image1.png").write_bytes(b"\0\5\26\7")
    assert pixvem.run("info", ".").stderr == ""
    for k in (1, 2, 10, 100, 200):
        assert pixvem.result("info", ".", "--crop", f":,:,{k - 1}:{k}")["values"] == {str(k): 6}


def test_a_folder_with_flaws(pixvem, tmp_path):
    folder = tmp_path / "scan"
    write_slices(folder, "png")
    Image.fromarray(SLICE).save(folder / "preview.png")
    assert "preview.png" in assert_holds(pixvem, folder, VOLUME)["warnings"][0]
    (folder / "image10.png").unlink()
    assert "between image9.png and image11.png" in pixvem.result("info", folder)["warnings"][1]
    (folder / "image10.png").touch()
    assert "image10.png: it is damaged" in pixvem.error("info", folder)
    Image.fromarray(SLICE).save(folder / "image10.png")
    assert "image10.png: it has 10 x 6 pixels" in pixvem.error("info", folder)
    assert pixvem.result("info", folder, "--crop", ":,:,3:")["shape"] == [6, 2, 2]
    Image.fromarray(SLICE).save(folder / "image10.tif")
    assert "are the same slice" in pixvem.error("info", folder)
