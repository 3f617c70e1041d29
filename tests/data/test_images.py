import re
import shutil

import numpy as np
import pytest
from PIL import Image

from diffred_core import InputError, read_dataset
from diffred_core.data import limits
from diffred_core.data.formats import image_stack

PICTURES = np.random.default_rng(0).integers(0, 256, (4, 6, 8, 3), np.uint8)
ROWS = PICTURES.reshape(4, -1)
NAMES = ["cats/2.png", "cats/10.PNG", "dogs/a.bmp", "dogs/b.tif"]


@pytest.fixture
def folder(tmp_path):
    for name, picture in zip(NAMES, PICTURES, strict=True):
        path = tmp_path / "pets" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(picture).save(path)
    (tmp_path / "pets/cats/._2.png").write_text("left by macOS")
    (tmp_path / "pets/notes.txt").write_text("hello")
    return tmp_path / "pets"


@pytest.mark.parametrize("zipped", [False, True])
def test_subfolders_are_the_labels(folder, zipped):
    data = read_dataset(
        shutil.make_archive(folder, "zip", folder.parent, "pets") if zipped else folder
    )
    np.testing.assert_array_equal(data.X, ROWS, strict=True)
    assert data.image_shape == (6, 8, 3)
    assert data.metadata[data.label].tolist() == ["cats", "cats", "dogs", "dogs"]
    assert "notes.txt" in data.notes[0]


def test_images_are_resized_with_a_warning_unless_that_was_asked(folder):
    Image.new("RGB", (3, 3), (90, 90, 90)).save(folder / "dogs/c.png")
    mixed = read_dataset(folder, encoder="none")
    assert re.search(r"1 image to 8 × 6 .*c.png.* 3 × 3.* image size", mixed.warnings[0])
    np.testing.assert_array_equal(mixed.X, [*ROWS, [90] * ROWS.shape[1]])
    data = read_dataset(folder, image_size="4x2", image_colour="grey")
    assert (data.image_shape, data.X[-1].tolist()) == ((2, 4), [90] * 8)
    new = read_dataset(folder / NAMES[1], like=data.recipe)
    np.testing.assert_array_equal(new.X, data.X[1:2])


def test_a_photograph_is_turned_upright(folder):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(PICTURES[0])).save(folder / NAMES[0], exif=exif)
    Image.fromarray(np.rot90(PICTURES[3])).save(folder / NAMES[3], exif=exif)
    np.testing.assert_array_equal(read_dataset(folder).X, ROWS)


def test_bad_images_are_named(folder, monkeypatch):
    (folder / NAMES[0]).write_bytes((folder / NAMES[0]).read_bytes()[:90])
    with pytest.raises(InputError, match=r"cats/2.png.* truncated"):
        read_dataset(folder)
    monkeypatch.setattr(limits, "IMAGE_PIXELS", 40)
    with pytest.raises(InputError, match="more than the limit of 40 pixels"):
        read_dataset(folder)


def test_a_big_folder_is_decoded_a_stripe_at_a_time(folder, monkeypatch):
    monkeypatch.setattr(limits, "HELD_IMAGE_BYTES", 10)
    monkeypatch.setattr(image_stack, "STRIPE_BYTES", 4 * 50)
    X = read_dataset(folder).X
    assert (X.shape, X.dtype, X.ndim, X.prefers_rows) == (ROWS.shape, np.uint8, 2, True)
    for key in (slice(1, 3), np.array([3, 0]), -1, (slice(None), slice(5, 99)), (slice(2), 7)):
        np.testing.assert_array_equal(X[key], ROWS[key], strict=True)

    decoded = []

    def decode(path):
        decoded.append(path)
        return np.asarray(Image.open(path))

    X.decode = decode
    np.testing.assert_array_equal(np.hstack([X[:, a : a + 10] for a in range(0, 144, 10)]), ROWS)
    assert len(decoded) == 4 * 3
    X.release()
    X[:, 140:144]
    assert len(decoded) == 4 * 4
