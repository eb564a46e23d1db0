"""A damaged file of any format of curves gives a result or one clear message."""

import numpy as np
import pytest
from curve_files import SAMPLES, load, target
from damage import assert_result_or_message, damaged, seeded
from hypothesis import given
from hypothesis import strategies as st

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def check(path, contents, keys):
    def read(path):
        found = load(path, **keys)
        errors = [] if found.noise.errors is None else found.noise.errors
        return np.concatenate([found.axis, found.observed, errors])

    path.write_bytes(contents)
    assert_result_or_message(read, path, path.name)


@pytest.mark.parametrize("form", SAMPLES)
@seeded
@given(data=st.data())
def test_a_damaged_file(folder, form, data):
    name, text, keys = SAMPLES[form]
    check(folder / name, data.draw(damaged(text)), keys)


@seeded
@given(at=st.integers(10, 400), piece=st.binary(max_size=3), is_cut=st.booleans())
def test_a_damaged_archive(folder, at, piece, is_cut):
    whole = target(SAMPLES["Dinver XML"][1])
    check(folder / "site.target", whole[:at] + piece + (b"" if is_cut else whole[at + 1 :]), {})
