"""Saved any ordinary way, a table gives the same matrix."""

import bz2
import csv
import gzip
import io
import lzma

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from diffred_core import InputError
from diffred_core.data.formats import delimited

CLEAN = [[1.5, -20.0, 3000.25], [4.0, 5.75, 6.0], [7.5, 8.0, 9.5], [2.0, 1.0, 0.5]]
ROWS = "1.5,-20,3000.25\n4,5.75,6\n7.5,8,9.5\n2,1,0.5\n"
TABLE = "a,b,c\n" + ROWS


def spelled(value, decimal, grouper, minus):
    text = f"{value:,.2f}"
    return text.translate({ord(","): grouper, ord("."): decimal, ord("-"): minus})


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=300,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    seed=st.integers(0, 999),
    shape=st.tuples(st.integers(3, 12), st.integers(2, 6)),
    separator=st.sampled_from(",;\t| "),
    marks=st.sampled_from(
        [(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0"), (".", "'")]
    ),
    minus=st.sampled_from("-−"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    preamble=st.sampled_from(["", "Results\n\n", "# made by: a tool\n# on Monday\n"]),
    has_header=st.booleans(),
    has_labels=st.booleans(),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_round_trip(
    read,
    seed,
    shape,
    separator,
    marks,
    minus,
    encoding,
    line_end,
    quoting,
    preamble,
    has_header,
    has_labels,
    pack,
):
    assume(not (minus == "−" and encoding == "cp1252"))
    X = np.random.default_rng(seed).normal(0, 3000, shape).round(2)
    names = [f"größe{at}" for at in range(shape[1])]
    labels = [("thé", "café")[at % 2] for at in range(shape[0])]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n")
    if has_header:
        writer.writerow(names + ["kind"] * has_labels)
    for row, label in zip(X, labels, strict=True):
        writer.writerow([spelled(value, *marks, minus) for value in row] + [label] * has_labels)
    content = (preamble + text.getvalue()).replace("\n", line_end).encode(encoding)

    data = read(pack(content), "DATA.CSV")

    np.testing.assert_array_equal(data.X, X)
    if has_header:
        assert data.feature_names == names
    if has_labels:
        assert data.metadata[data.label].tolist() == labels


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\n" + TABLE.replace(",", ";"),
        "Sales, by region\n" + TABLE,
        "Title,,\n,,\n" + TABLE + ",,\n\n",
        "Samples:,4,\n" + TABLE,
        "# a,b,c\n" + ROWS,
        "# a b c\n" + ROWS.replace(",", " "),
        "   a     b   c\n" + ROWS.replace(",", "    "),
        "Size,,Other\n" + TABLE,
        "a,b,c\ncm,kg,s\n" + ROWS,
        "a,b,c\n-,-,-\n" + ROWS,
        TABLE.replace("\n", ",\n"),
        "a,b,c\n" + ROWS.replace("\n", ",\n"),
        "a,b,c,\n" + ROWS,
        TABLE.replace(",", ",,"),
        TABLE.replace(",", " , "),
        TABLE.replace("7.5", "a,b,c\n7.5"),
        TABLE.replace("7.5", '# a 5" remark\n   \n7.5'),
        TABLE.replace("7.5", "７．５").replace("-20", "(20)").replace("3000.25", '"$3,000.25"'),
        TABLE.replace("0.5", "50%"),
        TABLE + "Source: the annual survey\n",
        TABLE + "Total,-5.25,3016.25\n",
        TABLE.rstrip(),
        ",a,b,c\n" + "".join(f"{at},{row}\n" for at, row in enumerate(ROWS.split())),
        "a,b,c\n" + "".join(f'"r{at}",{row}\n' for at, row in enumerate(ROWS.split())),
        bz2.compress(TABLE.encode()),
        lzma.compress(TABLE.encode()),
    ],
)
def test_untidy_files_give_the_clean_result(read, content):
    data = read(content)
    assert data.X.tolist() == CLEAN
    assert data.feature_names == ["a", "b", "c"]


@pytest.mark.parametrize("header", ["0,1,2", "1,2,3", "2019,2020,2021", "400.5,410.5,420.5"])
def test_a_header_of_numbers_is_recognised_and_can_be_overruled(read, header):
    content = f"{header}\n0.3,0.1,0.25\n0.9,0.5,0.7\n0.2,0.8,0.4\n"
    data = read(content)
    assert (data.feature_names, len(data.X)) == (header.split(","), 3)
    assert "although it holds numbers" in " ".join(data.notes)
    assert len(read(content, header=False).X) == 4


@pytest.mark.parametrize("first", ["1,2,3", "NA,2.5,3", "about 4,2.5,3.5", ",2,3"])
def test_a_first_row_of_data_is_kept(read, first):
    data = read(f"{first}\n4,5,6\n9,1,7\n2,8,3\n")
    assert data.X.shape == (4, 3)
    assert "first row looks like data" in " ".join(data.notes)


def test_years_as_headings_below_a_preamble(read):
    data = read(
        '"Data Source","Indicators",\n\n"Land","1960","1961",\n'
        '"Aruba","546","5811",\n"Angola","5357","54",\n"Albania","16","1659",\n'
    )
    assert (data.feature_names, data.X[0].tolist()) == (["1960", "1961"], [546, 5811])


def test_repeated_names_are_numbered(read):
    assert read("a,a,a_2\n" + ROWS).feature_names == ["a", "a_3", "a_2"]


def test_a_doubtful_mark_is_reported_and_can_be_overruled(read):
    content = "a;b\n1,250;7\n2,500;9\n"
    data = read(content)
    assert data.X[:, 0].tolist() == [1.25, 2.5]
    assert "two ways" in data.warnings[0]
    assert read(content, decimal="point").X[:, 0].tolist() == [1250, 2500]


@pytest.mark.parametrize("mark", ",.")
def test_a_doubtful_mark_beside_hundreds_separates_thousands(read, mark):
    assert read(f"a;b\n1{mark}250;7\n870;9\n").X[:, 0].tolist() == [1250, 870]


def test_numbers_are_rounded_correctly(read):
    X = np.random.default_rng(0).normal(size=(50, 4)) * [1e-300, 1, 1e9, 1e100]
    content = "\n".join(";".join(map(repr, row)) for row in X.tolist())
    np.testing.assert_array_equal(read(content).X, X)
    np.testing.assert_array_equal(read(content.replace(".", ",")).X, X)
    assert read("a,b\n12.3%,1e1%\n0.7%,5%\n").X.tolist() == [[0.123, 0.1], [0.007, 0.05]]


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["Москва столица", "Нижний Новгород"]),
        ("cp1250", ["Łódź żółć", "Wrocław Śląsk"]),
        ("cp932", ["東京のデータ", "大阪のデータ"]),
    ],
)
def test_windows_code_pages(read, encoding, words):
    content = f"a,b,place\n1,5,{words[0]}\n3,2,{words[1]}\n".encode(encoding)
    data = read(content)
    assert data.metadata["place"].tolist() == words
    assert "encoding option" in data.warnings[0]
    assert read(content, encoding=encoding).metadata["place"].tolist() == words


def test_one_stray_byte_does_not_garble_utf8(read):
    data = read("größe,höhe,ort\n1,5,Köln\n3,2,Z".encode() + b"\xfcrich\n")
    assert data.metadata["ort"].tolist() == ["Köln", "Zürich"]
    assert "line 3" in data.warnings[0]


def test_quoted_cells_keep_separators_and_line_breaks(read):
    data = read('a, b, note\n1, 5, "x, y"\n3, 2, "two\nlines"\n')
    assert data.metadata["note"].tolist() == ["x, y", "two\nlines"]


def test_skip_rows_and_a_separator_of_ones_own(read):
    data = read("9:9:9\n" + TABLE.replace(",", ":"), separator=":", skip_rows=1)
    assert data.X.tolist() == CLEAN


@pytest.mark.parametrize("last", ["", "399,0399,n/a,7,7\n,,,,\n", "399,0399,,7,7.5\n"])
def test_the_quick_path_for_big_files_gives_the_same_data(read, monkeypatch, last):
    rows = (f"{at},{at:04},{at * 7 % 11},{at % 5 / 4},{at % 3}\n" for at in range(399))
    content = ",code,a,b,class\n" + "".join(rows) + last
    slow = read(content)
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 100)
    quick = read(content)
    np.testing.assert_array_equal(quick.X, slow.X)
    assert quick.metadata.equals(slow.metadata)
    assert (quick.feature_names, quick.notes) == (["a", "b"], slow.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        (",,\n,,\n", "no rows"),
        ("a,b,c\n", "header but no rows"),
        ("a,b,c\n1,2,3\n", "only one row"),
        ("a,b\nx,y\nz,w\n", "no numeric column"),
        (TABLE + "1,2", "Line 6 .* 2 cells.* truncated"),
        (TABLE.replace("4,", "4,4,"), "Line 3 .* 4 cells.* have 3.* ragged"),
        (TABLE.replace("1.5,", ""), "Line 2 .* 2 cells.* ragged"),
        ("a,b,c,d\n" + ROWS, "Line .* ragged"),
        ("a\tb\n" + ROWS.replace(",", "\t").replace("\n", "\t1\n"), "Line 1 .* ragged"),
        (TABLE.replace("7.5", '"7.5'), "quotation mark in line 4"),
        (gzip.compress(TABLE.encode())[:-12], "truncated"),
        (bytes(range(256)) * 4, "not text"),
        ("<!DOCTYPE html><html>", "web page"),
    ],
)
def test_refusals_name_the_cause_and_the_place(read, tmp_path, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(content)
    assert "data.csv" in str(refusal.value)
    assert str(tmp_path) not in str(refusal.value)
