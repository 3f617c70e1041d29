"""The options, their flags and their form."""

from dataclasses import fields

import click
import pytest
from click.testing import CliRunner
from streamlit.testing.v1 import AppTest

from diffred_core import InputError
from diffred_core.cli.read_flags import read_flags
from diffred_core.data.options import ReadOptions, as_flags

TABLE = "id;a;b;colour;y\n7;1;5;red;no\n3;;2;blue;yes\n9;4;8;red;no\n"
EVERYTHING = ReadOptions(
    label="",
    labels_file="y.txt",
    include=("a,b", "--c"),
    exclude=("d",),
    categories="onehot",
    text_column="t",
    vector_column="",
    encoder="auto",
    missing="drop",
    sheet="S 1",
    array="X",
    separator="tab",
    decimal="comma",
    encoding="cp1250",
    header=False,
    skip_rows=0,
    transpose=True,
    distances=True,
    image_size="8x6",
    image_colour="grey",
)


@click.command()
@read_flags
def show(read_options):
    click.echo(repr(read_options))


@pytest.mark.parametrize("options", [ReadOptions(), ReadOptions(header=True), EVERYTHING])
def test_flags_round_trip(options):
    assert CliRunner().invoke(show, as_flags(options)).output.strip() == repr(options)


def test_every_option_has_a_flag():
    assert EVERYTHING.changed().keys() == {option.name for option in fields(ReadOptions)}
    assert as_flags(ReadOptions(label="y", header=False)) == ["--label", "y", "--no-header"]


def test_a_bad_flag_gets_a_sentence():
    result = CliRunner().invoke(show, ["--missing", "guess"])
    assert result.exit_code == 2
    assert "one of fill, drop, refuse" in result.output


def test_spellings_of_one_choice_are_equal():
    assert {ReadOptions(separator=";", decimal=",", include=["a"], image_size="8")} == {
        ReadOptions(separator="semicolon", decimal="comma", include=("a",), image_size="8x8")
    }


@pytest.mark.parametrize(
    "options",
    [
        {"lable": "y"},
        {"categories": "yes"},
        {"separator": "ab"},
        {"encoding": "zip"},
        {"skip_rows": -1},
        {"header": 0},
        {"image_size": "0x5"},
        {"include": ["a"], "exclude": ["a"]},
    ],
)
def test_bad_options_are_refused(read, options):
    with pytest.raises(InputError):
        read(TABLE, **options)


def page(path):
    import streamlit as st

    from diffred_core import InputError, read_dataset
    from diffred_core.data.options import ReadOptions
    from pages.parts.data.read_form import read_form

    options = st.session_state.setdefault("options", ReadOptions())
    try:
        st.session_state.dataset = read_dataset(path, **options.changed())
    except InputError:
        st.session_state.dataset = None
    if changed := read_form(options, st.session_state.dataset, key="form"):
        st.session_state.options = changed
        st.rerun()


def opened(path):
    return AppTest.from_function(page, args=(str(path),), default_timeout=30).run()


def controls(app):
    assert not app.exception
    kinds = (app.selectbox, app.multiselect, app.toggle, app.text_input, app.number_input)
    return {control.key.rpartition("-")[2]: control for kind in kinds for control in kind}


def test_the_form_shows_what_applies_and_changes_nothing_by_itself(write):
    app = opened(write(TABLE))
    assert controls(app).keys() == {
        *("label", "categories", "missing", "include", "exclude", "transpose"),
        *("separator", "decimal", "header", "encoding", "skip_rows"),
    }
    assert controls(app)["label"].value == "y"
    assert controls(app)["separator"].options[0] == "Automatic: Semicolon"
    assert app.session_state.options == ReadOptions()


def test_choices_add_up_and_overrule_each_other(write):
    app = opened(write(TABLE))
    controls(app)["include"].select("id").run()
    controls(app)["categories"].set_value("ordinal").run()
    assert app.session_state.dataset.feature_names == ["id", "a", "b", "colour"]
    controls(app)["label"].set_value("id").run()
    assert app.session_state.options == ReadOptions(label="id", categories="ordinal")
    controls(app)["header"].set_value(False).run()
    assert app.session_state.options == ReadOptions(header=False, categories="ordinal")
    controls(app)["header"].select_index(0).run()
    assert app.session_state.options == ReadOptions(categories="ordinal")


def test_the_form_can_mend_a_failed_read(write):
    app = opened(write("a:b\n1.5:2\n4:3.5\n"))
    assert app.session_state.dataset is None
    assert "labels_file" not in controls(app)
    controls(app)["image_size"].set_value("**big**").run()
    assert "\\*\\*big" in app.error[0].value

    app = opened(write("review\nthe cat sat on the mat\na dog and a cat too\n"))
    controls(app)["text_column"].set_value("review").run()
    assert app.session_state.dataset.X.shape == (2, 8)


def test_a_wide_table_sends_only_some_names(write):
    rows = [[f"g{at}" for at in range(2000)], ["1.5"] * 2000, ["2.5"] * 2000]
    app = opened(write("\n".join(map(",".join, rows))))
    assert len(controls(app)["exclude"].options) == 500
    assert controls(app)["exclude"].proto.accept_new_options
