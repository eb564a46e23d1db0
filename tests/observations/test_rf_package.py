"""Files that the rf package itself writes: moveout corrections, stacks and the Q format."""

import shutil

import numpy as np
import obspy
import pytest
import rf
from helpers import CASES
from numpy.testing import assert_allclose, assert_array_equal
from receiver_function_files import TIMES, load, misfit, true_trace

from hpcrj import InputError
from hpcrj.job.problem import load_problem
from hpcrj.restart import inputs

FILES = {"H5": "rf.h5", "SAC": "rf*.sac", "Q": "rf.QHD"}


def stream_of(*slownesses, phase="P"):
    """Receiver functions at these slownesses (s/deg). The package mirrors those of S."""
    start, traces = obspy.UTCDateTime(2020, 1, 1), []
    for day, slowness in enumerate(slownesses):
        p, is_p = slowness / 111.195, phase == "P"
        values = true_trace(p) if is_p else true_trace(p, 1.0, -TIMES[::-1], incident="S")[::-1]
        header = {"network": "XX", "station": "A", "channel": "BHR" if is_p else "BHZ"}
        header |= {"delta": 0.1, "starttime": start + 86400 * day, "type": "rf", "phase": phase}
        header |= {"onset": header["starttime"] + 10, "event_time": header["starttime"] - 500}
        header |= {"slowness": slowness, "back_azimuth": 70.0}
        header["inclination"] = np.degrees(np.arcsin(p * (5.8 if is_p else 3.36)))
        traces.append(rf.rfstream.RFTrace(values.copy(), header))
    return rf.RFStream(traces)


def written(stream, folder, form):
    stream.write(str(folder / FILES[form].replace("*", "")), form)
    return FILES[form]


def test_the_case_of_a_moveout():
    (moved,) = load_problem(CASES / "rf_moveout" / "job.toml").data
    (raw,) = load(CASES / "rf_moveout", "raw.h5")
    assert (moved.resolved, moved.warnings) == (raw.resolved, ())
    assert_allclose(moved.observed, raw.observed, atol=0.005)


@pytest.mark.parametrize("form", FILES)
@pytest.mark.parametrize("phase", ["Ps", "Ppps", "Ppss"])
def test_a_moveout_is_undone(tmp_path, form, phase):
    file = written(stream_of(4.7, 8.6).moveout(phase), tmp_path, form)
    for keys in {}, {"slowness": 6.4 / 111.195}:
        low, high = load(tmp_path, file, gaussian=2.5, **keys)
        assert max(misfit(low), misfit(high)) < 0.01
        assert low.warnings == ()


@pytest.mark.parametrize("form", FILES)
def test_the_moveout_of_s_is_undone(tmp_path, form):
    (tmp_path / "raw").mkdir()
    (raw,) = load(
        tmp_path / "raw", written(stream_of(12, phase="S"), tmp_path / "raw", form), gaussian=1
    )
    (moved,) = load(
        tmp_path, written(stream_of(12, phase="S").moveout(), tmp_path, form), gaussian=1
    )
    assert moved.resolved["slowness"] == pytest.approx(raw.resolved["slowness"], rel=1e-4)
    assert_allclose(moved.observed, raw.observed[: len(moved.observed)], atol=0.003)
    assert moved.axis[-1] > 20


@pytest.mark.parametrize("form", FILES)
def test_a_stack_is_read_when_the_job_gives_its_slowness(tmp_path, form):
    file = written(stream_of(6.6, 6.7).stack(), tmp_path, form)
    with pytest.raises(InputError, match="does not give its slowness"):
        load(tmp_path, file, gaussian=2.5)
    (data,) = load(tmp_path, file, gaussian=2.5, slowness=6.65 / 111.195)
    assert (misfit(data) < 0.002, data.warnings) == (True, ())


@pytest.mark.parametrize("form", FILES)
def test_a_stack_after_moveout_needs_the_mean_slowness(tmp_path, form):
    file = written(stream_of(8.2, 8.4, 8.6).moveout().stack(), tmp_path, form)
    keys = {"gaussian": 2.5, "slowness": 0.0576}
    (data,) = load(tmp_path, file, **keys)
    assert "Set slowness_before_moveout" in data.warnings[0]
    assert misfit(data) > 0.1
    (data,) = load(tmp_path, file, **keys, slowness_before_moveout=8.4 / 111.195)
    assert (misfit(data) < 0.02, data.warnings) == (True, ())


@pytest.mark.parametrize("form", FILES)
def test_a_stack_in_lqt_is_at_the_incidence_of_iasp91(tmp_path, form):
    stream = stream_of(6.4)
    stream[0].stats.channel = "BHQ"
    stream[0].data = true_trace(0.05756, frame="LQT")
    (data,) = load(
        tmp_path, written(stream.stack(), tmp_path, form), gaussian=2.5, slowness=0.05756
    )
    assert data.resolved["incidence"] == pytest.approx(stream[0].stats.inclination, abs=0.01)


def test_a_moveout_that_cannot_be_undone_is_named(tmp_path):
    file = written(stream_of(8.6).moveout().moveout(), tmp_path, "H5")
    assert "more than once" in load(tmp_path, file, gaussian=2.5)[0].warnings[0]


def test_the_case_of_the_q_format():
    (data,) = load_problem(CASES / "rf_q_format" / "job.toml").data
    samples = np.fromfile(CASES / "rf_q_format" / "toy.QBN", "<f4").reshape(2, -1)
    assert_allclose(data.observed, samples.mean(axis=0), atol=1e-7)
    assert data.axis[data.observed.argmax()] == pytest.approx(0)
    assert "onset = 5." in data.warnings[0]
    keys = {"slowness": 0.06, "gaussian": 2.0, "onset": 5, "amplitude": "peak"}
    (confirmed,) = load(CASES / "rf_q_format", "toy.Q*", **keys)
    assert_array_equal([confirmed.axis, confirmed.observed], [data.axis, data.observed])
    assert confirmed.warnings == ()


def test_q_in_the_other_byte_order_and_with_windows_line_ends(tmp_path):
    file = written(stream_of(6.0, 6.1), tmp_path, "Q")
    (before,) = load(tmp_path, file, gaussian=2.5)
    np.fromfile(tmp_path / "rf.QBN", "<f4").astype(">f4").tofile(tmp_path / "rf.QBN")
    (tmp_path / file).write_bytes((tmp_path / file).read_bytes().replace(b"\n", b" \r\n"))
    assert_array_equal(load(tmp_path, file, gaussian=2.5)[0].observed, before.observed)


def test_q_needs_both_files(tmp_path):
    written(stream_of(6.0), tmp_path, "Q")
    with pytest.raises(InputError, match=r"Name its \.QHD"):
        load(tmp_path, "rf.QBN", gaussian=2.5)
    (tmp_path / "rf.QBN").unlink()
    with pytest.raises(InputError, match=r"needs its samples, in rf\.QBN"):
        load(tmp_path, "rf.QHD", gaussian=2.5)


@pytest.mark.parametrize("pattern", ["*/rf.QHD", "*/rf.Q*"])
def test_a_run_hashes_and_copies_both_files_of_q(tmp_path, pattern):
    for name, slowness in {"a": 5.0, "b": 8.0}.items():
        (tmp_path / "data" / name).mkdir(parents=True)
        written(stream_of(slowness), tmp_path / "data" / name, "Q")
    table = {"type": "receiver_function", "file": pattern, "gaussian": 2.5}
    problem = load_problem({"data": [table]}, tmp_path / "data")
    assert sorted(inputs.hash_files(problem)) == ["a/rf.QBN", "a/rf.QHD", "b/rf.QBN", "b/rf.QHD"]
    inputs.keep_copy(problem, tmp_path)
    shutil.rmtree(tmp_path / "data")
    keys = inputs.job_keys(problem.job)
    copy = inputs.saved_problem(tmp_path, keys, tmp_path / "scratch", run_code=False)
    assert [misfit(data) < 1e-3 for data in copy.data] == [True, True]
