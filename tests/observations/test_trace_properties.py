"""Whatever a file of receiver functions holds, there is a result or one clear message."""

import io
import struct

import numpy as np
import pytest
from damage import assert_result_or_message, damaged, seeded, table_of
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy.io.sac import SACTrace
from obspy.io.sac.header import FLOATHDRS
from sac_files import as_version_7

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TIMES = np.arange(-8, 12) / 4
PULSE = (0.4 * np.exp(-(TIMES**2))).astype("<f4")
Q_HEADER = (
    "43981 1 4\n01|L000:0~ L001:20~ R000:0.25~ S001:XX.A..BHR~ C000:R~ R018:6.4~ R013:26.0~ \n"
    "01|S021: 1-JAN-2020_00:00:00.000~ S022: 1-JAN-2020_00:00:02.000~ R012:70.0~ \n"
    '01|S000:{"type":"rf","phase":"P","moveout":"Ps"}~ \n'
)
TEXT = "# slowness 0.06 s/km, Gaussian a = 1, onset at 2 s, moveout\ntime Q T error\n" + "".join(
    f"{time + 2} {value / 4:.3f} 0.01 0.02\n" for time, value in zip(TIMES, PULSE, strict=True)
)
EVENT = {"gcarc": 60, "evdp": 10, "baz": 50, "cmpaz": 230}
MOVED = {"kuser1": "P", "kuser2": "Ps", "a": 2}
SAC_FILES = {
    "iterdecon": ({"b": -2, "user0": 1, "a": 2} | EVENT, {"slowness": "iasp91"}),
    "pwaveqn": ({"b": -2, "user0": 0.06, "user2": 1, "user3": 0.01, "kcmpnm": "radial"}, {}),
    "rfmpy": ({"a": 2, "kcmpnm": "RRF"} | EVENT, {"gaussian": 1}),
    "rfpy": ({"kcmpnm": "RFR"}, {"gaussian": 1, "slowness": 0.06}),
    "rf": (MOVED | {"kuser0": "rf", "user0": 26, "user1": 6.4}, {"gaussian": 1}),
    "rf_stack": (MOVED, {"gaussian": 1, "slowness": 0.06, "slowness_before_moveout": 0.07}),
    "plain": ({"t1": 2, "user3": 0.06, "user5": 1}, {"gaussian": "user5", "onset": "t1"}),
}
WORDS = st.one_of(
    st.floats(width=32).map(struct.Struct("<f").pack), st.binary(min_size=4, max_size=4)
)


def check(path, is_whole, **keys):
    read = table_of("receiver_function", **keys)
    if is_whole:
        assert np.any(read(path))
    assert_result_or_message(read, path, "[[data]]")


@settings(seeded, max_examples=200)
@given(
    header=st.one_of(st.just(Q_HEADER.encode()), damaged(Q_HEADER)),
    samples=st.one_of(st.just(PULSE.tobytes()), st.binary(min_size=76, max_size=84)),
)
def test_a_damaged_q_file(folder, header, samples):
    (folder / "rf.QHD").write_bytes(header)
    (folder / "rf.QBN").write_bytes(samples)
    check(folder / "rf.QHD", (header, samples) == (Q_HEADER.encode(), PULSE.tobytes()), gaussian=1)


@settings(seeded, max_examples=200)
@given(st.one_of(st.just(TEXT.encode()), damaged(TEXT), damaged(TEXT[:80]).map(bytes)))
def test_a_damaged_heading(folder, text):
    rest = TEXT[80:].encode() if len(text) < 150 else b""
    (folder / "rf.txt").write_bytes(text + rest)
    check(folder / "rf.txt", text == TEXT.encode(), slowness_before_moveout=0.07)


@pytest.mark.parametrize("dialect", SAC_FILES)
@seeded
@given(data=st.data())
def test_a_damaged_sac_file_of_each_dialect(folder, dialect, data):
    (headers, keys), path = SAC_FILES[dialect], folder / "rf.sac"
    SACTrace(delta=0.25, data=PULSE, **headers).write(str(path))
    as_version_7(path)
    floats = [FLOATHDRS.index(name) for name in {"delta", "b", "a", *headers} & {*FLOATHDRS}]
    places = sorted({*floats, 76, 79, 146, 148, 150, 160, 179, 181, 187})  # to the footer
    words = data.draw(st.dictionaries(st.sampled_from(places), WORDS, max_size=2))
    file = io.BytesIO(path.read_bytes())
    for place, word in words.items():
        file.getbuffer()[4 * place : 4 * place + 4] = word
    path.write_bytes(file.getvalue())
    check(path, not words, strict=False, **keys)
