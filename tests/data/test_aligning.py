"""Wherever a second input meets the data, each of its values reaches its own row."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest

from diffred_core import InputError, draw_map, embed, m1, map_quality, read_dataset, stress
from diffred_core.data.memory import as_dataset
from tests import naive

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PLAIN = pd.DataFrame(naive.decaying(40, 4), columns=list("abcd"))
FRAMES = {
    "plain": PLAIN,
    "sorted": PLAIN.sort_values("b"),
    "filtered": PLAIN[PLAIN.c > 0][::-1],
    "named": PLAIN.rename(index="row {}".format).sample(frac=1, random_state=0),
    "joined": pd.concat([PLAIN[:20], PLAIN[20:].reset_index(drop=True)]),
    "levels": PLAIN.set_index([np.arange(40) % 3, np.arange(40)]).sort_index(),
}


@pytest.fixture(scope="module", params=FRAMES)
def mapped(request):
    return FRAMES[request.param], draw_map(FRAMES[request.param])


def arrivals(frame, drawn, values):
    """What each row gets as its colour, and as its label."""
    return drawn.plot(color=values).data[0].marker.color, embed(frame, label=values).dataset.labels


@pytest.mark.parametrize("kind", [np.array, list, tuple, pd.Index, pl.Series, lambda own: own])
def test_arrays_and_the_frames_own_columns_go_by_position(mapped, kind):
    frame, drawn = mapped
    for found in arrivals(frame, drawn, kind(frame.a)):
        assert np.asarray(found) == pytest.approx(frame.a.to_numpy())


def test_a_fresh_pandas_object_goes_by_position_and_any_doubt_is_told(mapped):
    frame, drawn = mapped
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert map_quality(frame, pd.DataFrame(frame.to_numpy())).recall == 1
        for found in arrivals(frame, drawn, pd.Series(frame.a.to_numpy(), name="mine")):
            assert np.asarray(found) == pytest.approx(frame.a.to_numpy())
    is_doubtful = frame is FRAMES["sorted"] or frame is FRAMES["joined"]
    assert ["by position" in str(each.message) for each in caught] == [True] * 3 * is_doubtful


@pytest.mark.parametrize("name", ["sorted", "filtered", "named", "levels"])
def test_an_index_that_names_the_rows_is_followed(name):
    frame = FRAMES[name]
    other = frame.sort_values("d")
    for found in arrivals(frame, draw_map(frame), other.a):
        assert np.asarray(found) == pytest.approx(frame.a.to_numpy())
    assert map_quality(frame, other).recall == 1
    assert (stress(frame, other), m1(frame, other)) == pytest.approx((0, 0), abs=1e-6)


def test_a_column_of_the_whole_frame_serves_a_part():
    part = FRAMES["filtered"]
    assert as_dataset(part, label=PLAIN.a).labels.tolist() == part.a.tolist()


def test_an_index_beside_plain_counting_is_followed_with_a_warning():
    with pytest.warns(UserWarning, match="by its index"):
        assert embed(PLAIN, label=PLAIN.a.sort_values()).dataset.labels.equals(PLAIN.a)


def test_a_series_finds_the_ids_of_a_file(tmp_path):
    frame = FRAMES["named"]
    frame.to_csv(tmp_path / "x.csv")
    dataset = as_dataset(read_dataset(tmp_path / "x.csv"), label=frame.a.sort_index())
    assert dataset.labels.tolist() == frame.a.tolist()


def test_values_for_dropped_rows_are_passed_over():
    frame = FRAMES["sorted"].copy()
    frame.iloc[3, 2] = np.nan
    drawn = draw_map(as_dataset(frame, missing="drop"))
    for values in (frame.a, frame.a.to_numpy(), frame.dropna().a, frame.dropna().a.tolist()):
        found = drawn.plot(color=values).data[0].marker.color
        assert found == pytest.approx(frame.dropna().a.to_numpy())


@pytest.mark.parametrize(
    "header", ["cell,kind", "barcode,kind", "label,kind", "kind,sample"], ids=str
)
def test_a_labels_file_is_matched_by_its_ids_under_any_heading(read, write, header):
    data = "cell,a,b\nc1,1,2\nc2,3,5\nc3,4,9\nc4,0,7\n"
    rows = [["c3", "y"], ["c1", "x"], ["c4", "y"], ["c2", "x"]]
    text = "\n".join([header, *(",".join(r[:: -1 if header[0] == "k" else 1]) for r in rows)])
    assert read(data, labels_file=write(text, "l.csv")).metadata.kind.tolist() == list("xxyy")
    with pytest.raises(InputError, match="another order than the data, and lacks “c4”"):
        read(data, labels_file=write(text.replace("c4", "C-4"), "l.csv"))


@pytest.mark.parametrize("ids", [[f"s{at}" for at in range(40)], np.arange(40)[::-1] * 7 + 100])
@pytest.mark.parametrize("is_named", [True, False])
def test_values_under_the_ids_of_a_column_go_by_those(tmp_path, ids, is_named):
    table = PLAIN.assign(id=ids, note="x")
    table.to_csv(path := tmp_path / "t.csv", index=False)
    values = pd.Series(range(40), pd.Index(ids, name="id" if is_named else None))
    values = values.sample(frac=1, random_state=0)
    for data in (table, path, table.set_index("id")):
        for each in (values, values.rename(str)):
            assert as_dataset(data, label=each).labels.tolist() == list(range(40))


def test_a_measure_warns_if_only_one_frame_was_sorted():
    ordered = FRAMES["sorted"]
    for pair in ((PLAIN, ordered), (ordered, PLAIN)):
        with pytest.warns(UserWarning, match=r"Y\.loc\[X\.index\]"):
            assert stress(*pair) == pytest.approx(naive.stress(*(f.to_numpy() for f in pair)))


def test_a_map_brings_the_index_of_its_rows_to_map_quality():
    drawn = draw_map(FRAMES["named"])
    assert map_quality(FRAMES["named"].sort_values("a"), drawn).recall == drawn.quality.recall


def test_the_metadata_in_our_own_frames_is_no_coordinate():
    frame = FRAMES["filtered"]
    found, drawn = embed(frame, dim=2), draw_map(frame)
    with pytest.warns(UserWarning, match="from “map_x” on"):
        assert map_quality(frame, drawn.to_frame()).recall == drawn.quality.recall
    with pytest.warns(UserWarning, match="as the coordinates"):
        assert stress(frame, found.to_frame()) == pytest.approx(found.exact_stress())
