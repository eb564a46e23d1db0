"""Seeded damage to files, and what a reader may do with the result."""

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from hpcrj import InputError
from hpcrj.job.problem import load_problem

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[*HealthCheck],
)
PIECES = [
    *"\n\n\t ,;|\"'#.-+e0159\0\\=[]{}é²\u201c",
    *["", "nan", "inf", "1e308", "1e-320", "D+3", "Hz", "m/s", "frequency", "SURF96", "9" * 30],
]


def table_of(kind, **keys):
    def read(path):
        table = {"type": kind, "file": str(path)} | keys
        data = load_problem({"model": {"dvs": [0, 0.4]}, "data": [table]}).data
        return np.concatenate([[d.axis, d.observed] for d in data], axis=None)

    return read


def assert_result_or_message(read, source, name):
    try:
        result = read(source)
    except InputError as error:
        assert name in str(error)
        assert "\n" not in str(error)
        assert len(str(error)) < 2000
    else:
        assert np.isfinite(result).all()


@st.composite
def damaged(draw, text):
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(st.sampled_from(PIECES)) + text[at + draw(st.integers(0, 4)) :]
    return text.encode(draw(st.sampled_from(["utf-8", "utf-16", "cp1252"])))
