"""Values that real files hold, and that must stop neither a page nor the saving."""

import datetime
import json
import os

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from PIL import Image

from diffred_core import InputError, draw_map, embed, load_map, load_model, read_dataset
from diffred_core.cli.commands import cli
from diffred_core.data.source import Source
from diffred_core.plots.colouring import paint_of
from diffred_core.viewer.facets import facet_of
from tests import shapes
from tests.pages.running import show, start, text

X, KINDS = shapes.blobs([30] * 3, 5, 12, 0)
TABLE = pd.DataFrame(X).add_prefix("f")
HALF = "a post that was cut short \ud83d"


def use_everywhere(drawn, folder):
    """Returns the positions that the saved map has."""
    assert "rows" in drawn.to_html()
    drawn.plot().to_json()
    drawn.save(folder / "map.npz")
    drawn.to_frame(clusters=True, review=True).reset_index(drop=True).to_parquet(
        folder / "map.parquet"
    )
    return load_map(folder / "map.npz").positions


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".jsonl", None])
@pytest.mark.parametrize("label", ["kind", "valid_to"])
def test_the_last_date_of_all(tmp_path, suffix, label):
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(at) for at in range(90)]
    days[:2] = datetime.date(9999, 12, 31), datetime.date(1, 1, 1)
    data = TABLE.assign(valid_to=days, kind=KINDS)
    if suffix == ".parquet":
        data.to_parquet(data := tmp_path / "t.parquet")
    elif suffix:
        plain, data = data.astype({"valid_to": str}), tmp_path / f"t{suffix}"
        lines = plain.to_json(orient="records", lines=True)
        data.write_text(plain.to_csv(index=False) if suffix == ".csv" else lines)
    drawn = draw_map(data, label=label, exclude=["valid_to", "kind"])
    assert use_everywhere(drawn, tmp_path).shape == (90, 2)
    assert str(drawn.to_frame().valid_to[0]).startswith("9999-12-31")


def test_far_dates_are_charted_and_coloured_as_dates():
    dates = pd.Series(
        np.append(np.arange(200) + np.datetime64("2020-01-01"), np.datetime64("9999-12-31")).astype(
            "M8[s]"
        )
    )
    facet, paint = facet_of(dates), paint_of(dates, np.arange(201))
    assert (facet.labels[0][:10], facet.labels[-1][-10:]) == ("2020-01-01", "9999-12-31")
    assert facet.counts(None)[-1] == 1
    assert paint.scale.note.endswith("2020-01-01 to 9999-12-31")


def objects(values):
    return pd.Series(values, dtype=object)


TEXTS = [HALF, *(f"post {at} about subject{at % 3} in a few words" for at in range(89))]


@pytest.mark.parametrize(
    "given",
    [
        lambda: (TABLE.assign(text=objects(TEXTS)), {}),
        lambda: (
            TABLE.assign(kind=pd.Categorical.from_codes(KINDS, pd.Index([HALF, "b", "c"], object))),
            {},
        ),
        lambda: (TABLE.set_axis(pd.Index(TEXTS, object)), {}),
        lambda: (TABLE.set_axis(pd.Index(TEXTS[:5], object), axis=1), {}),
        lambda: (TEXTS, {"encoder": "none"}),
        lambda: (X, {"label": [HALF, "b", "c"] * 30}),
    ],
)
def test_half_an_emoji_is_replaced_and_told_of(tmp_path, given):
    data, options = given()
    with pytest.warns(UserWarning, match="half an emoji"):
        drawn = draw_map(data, **options)
    assert use_everywhere(drawn, tmp_path).shape == (90, 2)


@pytest.mark.parametrize("suffix", [".jsonl", ".json"])
def test_half_an_emoji_in_json(tmp_path, suffix):
    rows = [dict(row, text=text) for row, text in zip(TABLE.to_dict("records"), TEXTS, strict=True)]
    path = tmp_path / f"posts{suffix}"
    path.write_text("\n".join(map(json.dumps, rows)) if suffix == ".jsonl" else json.dumps(rows))
    data = read_dataset(path)
    assert data.metadata.text[0] == "a post that was cut short \ufffd"
    assert any("half an emoji" in warning for warning in data.warnings)


def test_names_of_files_and_folders_that_are_not_utf8(tmp_path):
    folder, draw = tmp_path / os.fsdecode(b"b\xe4ume"), np.random.default_rng(0)
    for at in range(24):
        path = folder / os.fsdecode([b"gr\xfcn", b"rot"][at % 2]) / os.fsdecode(b"%d\xe9.png" % at)
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(draw.integers(0, 100 + 150 * (at % 2), (8, 8), np.uint8)).save(path)
    data = read_dataset(folder)
    assert set(data.labels) == {"gr\ufffdn", "rot"}
    assert data.images.picture(0).size == (8, 8)
    assert use_everywhere(draw_map(data), tmp_path).shape == (24, 2)
    TABLE.to_csv(table := folder.with_suffix(".csv"), index=False)
    TABLE.to_parquet(tmp_path / "t.parquet")
    TABLE.to_feather(tmp_path / "t.feather")
    assert read_dataset(
        (tmp_path / "t.feather").rename(folder.with_suffix(".feather"))
    ).X.shape == (90, 5)
    for source in (folder, table, (tmp_path / "t.parquet").rename(folder.with_suffix(".parquet"))):
        outputs = {"-o": "o.csv", "--html": "o.html", "--report": "r.html", "--save-map": "m.npz"}
        flags = [str(part) for flag, name in outputs.items() for part in (flag, tmp_path / name)]
        result = CliRunner().invoke(cli, ["embed", str(source), "--dim", "2", *flags])
        assert result.exit_code == 0, result.exception
    app = start("data", data="cancer")
    app.session_state.visit.want(Source(path=str(folder)), "center")
    for page in ("data", "map", "export"):
        assert "b\ufffdume" in text(show(app, page))


def test_numpy_numbers_as_options_are_saved_as_numbers(tmp_path):
    options = {"balance": np.float32(0.25), "perplexity": np.int64(20), "all_rows": np.True_}
    draw_map(X, seed=np.uint8(3), n_clusters=np.int16(3), **options).save(tmp_path / "map.npz")
    settings = load_map(tmp_path / "map.npz").settings
    assert (settings.balance, settings.perplexity, settings.all_rows) == (0.25, 20, True)
    result = embed(X, k1=np.int32(2), k2=np.int64(1), eta=np.int8(5), refine=np.False_)
    result.model().save(tmp_path / "model.npz")
    assert load_model(tmp_path / "model.npz").settings == result.settings


@pytest.mark.parametrize("limit", [float("nan"), float("inf"), -1.0])
def test_a_saved_map_without_a_limit_for_strangers_is_refused(tmp_path, limit):
    draw_map(X).save(tmp_path / "map.npz")
    arrays = dict(np.load(tmp_path / "map.npz"))
    header = json.dumps(json.loads(arrays["header"].tobytes()) | {"limit": limit}).encode()
    np.savez(tmp_path / "map.npz", **arrays | {"header": np.frombuffer(header, np.uint8)})
    with pytest.raises(InputError, match="is damaged"):
        load_map(tmp_path / "map.npz")


@pytest.mark.parametrize(
    "words",
    [
        ["กรุงเทพมหานคร", "เชียงใหม่", "ภูเก็ต", "ขอนแก่น", "นครราชสีมา", "สงขลา"],
        ["ชาย", "หญิง"],
        ["ฉันทำบัตรหายเมื่อวานนี้", "อาหารอร่อยมาก แต่บริการช้า", "ขอบคุณครับ"],
    ],
)
def test_thai_in_its_windows_code_page(tmp_path, words):
    table = TABLE.assign(place=np.resize(words, 90))
    table.to_csv(tmp_path / "thai.csv", index=False, encoding="cp874")
    assert read_dataset(tmp_path / "thai.csv").metadata.place.tolist() == table.place.tolist()


def test_an_error_inside_a_fragment_is_shown_as_it_is(monkeypatch):
    def refuse(*_):
        raise InputError("Choose another colour.")

    monkeypatch.setattr("pages.parts.map.picture.paint_of", refuse)
    app = start("map", data="synthetic", spikes=3, map="direct")
    assert [error.value.replace("\\", "") for error in app.error] == ["Choose another colour."]
