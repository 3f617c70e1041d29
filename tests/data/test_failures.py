"""A reading can be followed and cancelled, and an error is laid at the right door."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from diffred_core import InputError
from diffred_core.data import reading
from diffred_core.data.formats import decoding, delimited
from diffred_core.support.progress import reporting
from tests.data.samples import FILES

X = np.random.default_rng(0).normal(size=(4000, 5)).round(6)


@pytest.mark.parametrize(
    ("bug", "error"), [(lambda *_: {}["a"], KeyError), (lambda *_: np.eye(2) @ X, ValueError)]
)
def test_our_own_fault_is_logged_and_not_blamed_on_the_file(read, monkeypatch, caplog, bug, error):
    monkeypatch.setattr(reading, "mend_gaps", bug)
    with pytest.raises(error) as caught:
        read("a,b\n1,2\n4,3\n")
    assert not isinstance(caught.value, InputError)
    assert "not in the file" in caplog.text and "Traceback" in caplog.text


@pytest.mark.filterwarnings("ignore")
@settings(
    max_examples=150, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
@given(st.sampled_from(sorted(FILES)), st.floats(0, 1, exclude_max=True), st.integers(0, 255))
def test_a_wrong_byte_is_never_taken_for_our_fault(read, name, place, byte):
    content = FILES[name][0]
    content = bytearray(content.encode() if isinstance(content, str) else content)
    content[int(place * len(content))] = byte
    try:
        assert len(read(bytes(content), name).X.shape) == 2
    except InputError as error:
        assert name in str(error) or "“" in str(error)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("remark", ["plain", 'two\n"lines"'])
def test_a_long_reading_reports_often_and_stops_when_told(read, monkeypatch, caplog, pack, remark):
    monkeypatch.setattr(decoding, "_CHUNK", 2**12)
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 2**12)
    monkeypatch.setattr(delimited, "_BLOCKS_A_PIECE", 1)
    content = pack(pd.DataFrame(X).add_prefix("f").assign(note=remark).to_csv().encode())
    heard = []
    with reporting(lambda task, fraction: heard.append((task, fraction))):
        np.testing.assert_array_equal(read(content).X, X)
    for task in ("Reading the file", "Splitting the rows"):
        assert len({fraction for said, fraction in heard if said == task}) > 5
    assert all(0 <= fraction <= 1 for _, fraction in heard)

    def cancel(task, fraction):
        if task == "Splitting the rows" and fraction > 0.3:
            raise LookupError("cancelled")

    with reporting(cancel), pytest.raises(LookupError, match="cancelled"):
        read(content)
    assert not caplog.text
