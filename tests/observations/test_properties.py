"""Whatever a file or a job holds, there is a result or one clear message, and nothing else."""

import copy
import io
import struct
import tomllib

import numpy as np
import pytest
from damage import assert_result_or_message, damaged, seeded, table_of
from helpers import EXAMPLE, example_job
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from obspy.io.sac import SACTrace

from hpcrj.data.data_types import DATA_TYPES
from hpcrj.job.load import read_job
from hpcrj.job.model_keys import ModelKeys
from hpcrj.job.problem import load_problem
from hpcrj.job.schema import SamplerKeys
from hpcrj.job.toml_repair import repair_toml
from hpcrj.observations.models.model_file import read_knots, read_model
from hpcrj.observations.station_table import read_station_table
from hpcrj.observations.table import read_table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TRACE = "".join(f"{t / 4} {0.4 * np.exp(-t * t / 16):.3f} {t % 3}\n" for t in range(-8, 12))
RAY = {"slowness": 0.06, "gaussian": 1.0}
MODEL96 = "MODEL\nx\nISOTROPIC\nKGS\nFLAT EARTH\n1-D\nCONSTANT\n\n\n\n\nH\n9 6 3 3\n0 8 4 3\n"


READERS = {
    "curve": (
        "f (Hz),c (m/s),error\n5,780.5,20\n20,260,9\n",
        table_of("dispersion", noise={"file_errors": True}),
    ),
    "SURF96": ("SURF96 R C X 0 10 3.3 0.1\nSURF96 R C X 0 20 3.6 0.1\n", table_of("dispersion")),
    "ellipticity": ("10 0.8\n20 0.9\n", table_of("ellipticity")),
    "2 psi": ("period c0 c1 c2\n20 3.6 0.01 0.02\n", table_of("azimuthal_dispersion")),
    "trace": (TRACE, table_of("receiver_function", **RAY)),
    "waveform": (TRACE, table_of("waveform", slowness=0.06, columns=[1, 2, 3], band=[0, 1])),
    "model": ("h vp vs rho\n9 6 3 3\n0 8 4 3\n", lambda path: read_model(path).vs),
    "model96": (MODEL96, lambda path: read_model(path).vs),
    "knots": (MODEL96, lambda path: read_knots(path, ["vs"], 50)),
    "stations": ("name,lat,lon\nA,1,2\nB,3,4\n", lambda path: len(read_station_table(path))),
    "job": (
        '[model]\nvs = [2, 5]\n[[data]]\nfile = "a.txt"\n',
        lambda path: len(read_job(path).keys),
    ),
}


@pytest.mark.parametrize("kind", READERS)
@seeded
@given(data=st.data())
def test_a_damaged_file(path, kind, data):
    text, read = READERS[kind]
    path.write_bytes(data.draw(st.one_of(damaged(text), damaged(text), st.binary(max_size=40))))
    assert_result_or_message(read, path, "[[data]]" if read.__name__ == "read" else str(path))


@pytest.mark.parametrize("kind", READERS)
def test_the_undamaged_file_is_read(path, kind):
    path.write_text(READERS[kind][0])
    assert np.any(READERS[kind][1](path))


@seeded
@given(
    st.dictionaries(
        st.sampled_from([0, 5, 8, 40, 41, 42, 44, 52, 79, 85, 105, 160]),  # the words that are read
        st.one_of(
            st.floats(width=32).map(struct.Struct("<f").pack), st.binary(min_size=4, max_size=4)
        ),
        max_size=2,
    )
)
def test_a_damaged_sac_file(path, words):
    values, file = np.loadtxt(io.StringIO(TRACE), "f4")[:, 1], io.BytesIO()
    SACTrace(delta=0.25, b=-2, user0=1, user4=0.06, data=values).write(file, byteorder="little")
    for place, word in words.items():
        file.getbuffer()[4 * place : 4 * place + 4] = word
    path.write_bytes(file.getvalue())
    assert_result_or_message(table_of("receiver_function"), path, "receiver_function")


@seeded
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 3), min_size=1, max_size=6),
    marks=st.sampled_from(
        [(" ", "."), ("\t", "."), (",", "."), (", ", "."), (";", ","), ("\t", ","), (" ", ",")]
    ),
    exponent=st.sampled_from("eED"),
    title=st.sampled_from(["", "Station 12, 2020\n\n", "# é\n", "x y z\n"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
)
def test_any_way_of_saving_gives_the_same_numbers(
    path, rows, marks, exponent, title, end, encoding
):
    cells = [
        [f"{x:.17e}".replace(".", marks[1]).replace("e", exponent) for x in row] for row in rows
    ]
    path.write_bytes((title + end.join(map(marks[0].join, cells))).encode(encoding))
    assert_array_equal(read_table(path).values, rows)


def test_a_job_that_is_toml_already_keeps_its_meaning():
    for job in EXAMPLE.parents[1].glob("jobs/*/*.toml"):
        assert tomllib.loads(repair_toml(job.read_text())) == tomllib.loads(job.read_text())


NUMBERS = st.sampled_from(
    [0, 1, -1, 2, 3, 0.5, 30, 1e-300, 1e-9, 1e9, 1e300, 10**400, np.nan, np.inf]
)
WORDS = st.sampled_from(
    ["", "auto", "each", "free", "S", "PSV", "RT", "bayhunter", "a\nb", "~x", "*"]
)
VALUES = st.one_of(
    NUMBERS,
    st.lists(NUMBERS, max_size=3),
    st.booleans(),
    WORDS,
    st.dictionaries(
        st.sampled_from(["sigma", "r", "depth", "vs", "file", "\n"]), NUMBERS | WORDS, max_size=2
    ),
)
PLACES = [
    *(("model", key) for key in ModelKeys.model_fields),
    *(("sampler", key) for key in SamplerKeys.model_fields),
    *((0, key) for key in DATA_TYPES["receiver_function"].model_fields),
    *((1, key) for key in DATA_TYPES["dispersion"].model_fields),
]
JOB = example_job()


@settings(seeded, max_examples=300)
@given(st.dictionaries(st.sampled_from(PLACES), VALUES, min_size=1, max_size=2))
def test_any_value_of_any_key(changes):
    job = copy.deepcopy(JOB)
    for (table, key), value in changes.items():
        (job[table] if table in job else job["data"][table])[key] = value
    assert_result_or_message(lambda keys: load_problem(keys).data[0].observed, job, "job")
