"""Pictures come from the original images, whatever the features are."""

import base64
import gc
import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from diffred_core import draw_map
from diffred_core.data.dataset import Dataset
from diffred_core.data.image_files import ImageFiles
from diffred_core.encoders.catalogue import Encoder
from diffred_core.export.photographs import photographs_of
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.plots import pictures
from diffred_core.plots.tiles import gallery_for
from pages.widgets.picture_line import reply_to

ROWS = np.arange(40)


@pytest.fixture(scope="module")
def photographs():
    """Wide and tall by turns. A row's top left is a grey of six times its number."""
    draw, files = np.random.default_rng(0), []
    for row in ROWS:
        pixels = draw.integers(0, 256, (300, 150, 3) if row % 2 else (150, 300, 3), np.uint8)
        pixels[:112, :112] = 6 * row
        Image.fromarray(pixels).save(file := io.BytesIO(), "jpeg", comment="private")
        files.append(np.frombuffer(file.getvalue(), np.uint8))
    names = [f"{row}.jpg" for row in ROWS]
    return Dataset(
        draw.normal(size=(40, 3)) + 9 * (ROWS[:, None] < 20),
        ["north", "east", "up"],
        pd.DataFrame({"file": names}),
        id_column="file",
        images=ImageFiles(names, held=files),
        encoder=Encoder("some/model", "1", "image"),
    )


def bytes_of(address):
    return base64.b64decode(address.split(",")[1])


def seen(address):
    """The picture's size, and the row that it is of."""
    picture = Image.open(io.BytesIO(bytes_of(address))).convert("L")
    return picture.size, round(picture.getpixel((2, 2)) / 6)


def test_the_app_sends_each_rows_own_picture_in_its_shape_and_never_enlarged(photographs):
    def ask(**changes):
        request = {"id": 1, "mark": "now", "side": 64, "rows": [8, 40, -1, "2", 21]} | changes
        return reply_to(request, photographs, "now").get("pictures")

    assert [seen(each["address"]) for each in ask()] == [((64, 32), 8), ((32, 64), 21)]
    (large,) = ask(side=1600)
    assert seen(large["address"]) == ((300, 150), 8)
    assert b"private" not in bytes_of(large["address"])
    assert large["caption"] == {"title": "Row 9", "lines": [("file", "8.jpg")]}
    assert ask(mark="earlier") is ask(side=10**6) is ask(rows=None) is None


def test_the_cache_spares_the_files_is_bounded_and_goes_with_the_data(photographs, monkeypatch):
    dataset, read = replace(photographs, images=replace(photographs.images)), []
    content = ImageFiles.content
    monkeypatch.setattr(ImageFiles, "content", lambda s, row: read.append(row) or content(s, row))
    for side in (64, 128, 256, 64):
        pictures.picture_addresses(dataset, [3], side)
    assert read == [3]
    monkeypatch.setattr(pictures, "MOST_CACHED_BYTES", 50_000)
    pictures.picture_addresses(dataset, ROWS.tolist(), 64)
    cache = pictures._caches[dataset.images]
    assert 0 < sum(map(len, cache.files.values())) == cache.size <= 50_000
    del dataset
    gc.collect()
    assert cache not in list(pictures._caches.values())


def test_a_saved_page_shrinks_photographs_to_fit_and_then_keeps_some(photographs):
    rows = ROWS[10:30]
    ample, tight, scant = (photographs_of(photographs.images, rows, n) for n in (1e7, 5e4, 1500))
    assert ample.side == 300 > tight.side > scant.side
    assert ample.count == tight.count == 20 > scant.count > 0
    assert [seen(address)[1] for address in tight.addresses] == rows.tolist()
    assert len(" ".join(tight.addresses)) <= 5e4
    assert len(" ".join(scant.addresses)) <= 1500


def test_a_saved_page_says_what_it_holds_and_can_leave_the_photographs_out(photographs):
    drawn = draw_map(photographs)
    page = drawn.to_html()
    addresses = re.search('id="photographs">(.*?)<', page)[1].split(" ")
    assert seen(addresses[7]) == ((150, 300), 7)
    assert "A picture of each row, up to 300 pixels on its longer side. None of the" in page
    assert "data:image" not in drawn.to_html(pictures=False)


def test_the_components_of_encoded_photographs_are_shown_by_real_ones(photographs):
    def rows_in(tile):
        return np.round(tile["pixels"].reshape(tile["shape"])[2::56, 2, 0] / 6).tolist()

    gallery = gallery_for(photographs, AnalysedMatrix(photographs.X, "center", 3), 3)
    centred = photographs.X - photographs.X.mean(axis=0)
    scores = centred @ np.linalg.svd(centred)[2][0]
    first = gallery.components(1)["rows"][0]["tiles"][0]
    assert set(rows_in(first)) == {scores.argmin(), scores.argmax()}
    for k1, is_exact in ((1, False), (3, True)):
        own, matches = (list(map(rows_in, line["tiles"])) for line in gallery.rows(k1)["rows"])
        assert (own == matches) == is_exact
