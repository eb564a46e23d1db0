"""SAC files of receiver functions: what a header says is obeyed, or the user is told."""

import pickle
import re
import tomllib

import numpy as np
import obspy
import pytest
from helpers import CASES
from numpy.testing import assert_allclose, assert_array_equal
from obspy.io.sac import SACTrace
from receiver_function_files import TIMES, load, misfit, true_trace
from sac_files import as_version_7

from hpcrj import InputError
from hpcrj.job.problem import load_problem

RAY = {"slowness": 0.06, "gaussian": 2.5}
PEAK = RAY | {"amplitude": "peak"}
ECHO = 0.05 * np.exp(-((2.5 * (TIMES - 4)) ** 2))  # a transverse trace


@pytest.fixture
def write(tmp_path):
    def write_sac(name, values=None, **headers):
        values = true_trace() if values is None else values
        sac = SACTrace(data=values.astype("f4"), **{"delta": 0.1, "b": -10} | headers)
        sac.write(str(tmp_path / name))
        return tmp_path / name

    return write_sac


def advice(message, key):
    """The first `key = value` that a message advises."""
    return tomllib.loads(re.search(rf'\b{key} = ("\w+"|-?\d+(\.\d+)?|true|false)', str(message))[0])


def case(name, job="job.toml"):
    return load_problem(CASES / name / job).data


def test_the_case_of_area_read_as_peak():
    (found,), (right,) = case("area_read_as_peak"), case("area_read_as_peak", "right.toml")
    assert (found.resolved, found.warnings) == (right.resolved, ())
    assert np.interp(0, found.axis, found.observed) == pytest.approx(0.58, abs=0.01)


def test_the_case_of_transverse_stacked_with_radial():
    folder = CASES / "transverse_stacked_with_radial"
    with pytest.raises(InputError, match=r"ev1\.eqt is transverse"):
        case(folder.name)
    for data, name in zip(case(folder.name, "rt.toml"), ("ev1.eqr", "ev1.eqt"), strict=True):
        assert_array_equal(data.observed, SACTrace.read(str(folder / name)).data[::2])


def test_the_case_of_an_onset_in_a():
    (found,) = case("sac_onset_in_a_ignored")
    samples = SACTrace.read(str(CASES / "sac_onset_in_a_ignored" / "sta.RRF.SAC")).data
    assert_array_equal(found.observed, samples[250:601:2])
    assert (found.axis[found.observed.argmax()], found.warnings) == (pytest.approx(0), ())


def test_the_case_of_a_slowness_in_user0():
    (found,) = case("sac_slowness_in_user0")
    assert found.resolved["slowness"] == 0.06
    keys = advice(found.warnings[0], "slowness") | advice(found.warnings[1], "amplitude")
    (named,) = load(CASES / "sac_slowness_in_user0", "ev.ri", gaussian=2.5, **keys)
    assert (named.resolved, named.warnings) == (found.resolved, ())


@pytest.mark.parametrize("gaussian", [1.0, 2.5, 5.0])
@pytest.mark.parametrize("is_given", [True, False])
def test_iterdecon_has_unit_area(write, tmp_path, gaussian, is_given):
    write("decon.out", true_trace(0.06, gaussian, amplitude="area"), user0=gaussian, a=20)
    keys = {"gaussian": gaussian} if is_given else {}
    assert misfit(load(tmp_path, "decon.out", slowness=0.06, **keys)[0]) < 1e-3


def test_the_pulse_overrules_a_likely_amplitude(write, tmp_path):
    write("area", true_trace(amplitude="area"))
    write("peak", true_trace(0.06, 1.0), user0=1.0)
    for (data,) in load(tmp_path, "area", **RAY), load(tmp_path, "peak", slowness=0.06):
        assert misfit(data) < 1e-3
        assert "unit peak or unit area" in data.warnings[0]


@pytest.mark.parametrize("keys", [{}, {"frame": "PSV"}])
def test_where_peak_and_area_are_both_plausible_the_user_is_told(write, tmp_path, keys):
    write("rf", true_trace(**keys))
    (warning,) = load(tmp_path, "rf", **RAY, **keys)[0].warnings
    (data,) = load(tmp_path, "rf", **RAY, **keys, **advice(warning, "amplitude"))
    assert (misfit(data) < 1e-3, data.warnings) == (True, ())


def test_pwaveqn_has_unit_peak(write, tmp_path):
    write("ev.eqr", kcmpnm="radial", user0=0.06, user1=33, user2=2.5, user3=0.001)
    (data,) = load(tmp_path, "ev.eqr")
    assert (misfit(data) < 1e-3, data.warnings) == (True, ())


@pytest.mark.parametrize(
    ("names", "radial", "transverse"),
    [
        (("a.eqr", "a.eqt"), {}, {}),
        (("a_R.sac", "a_T.sac"), {}, {}),
        (("s.BHR.2020.SAC", "s.BHT.2020.SAC"), {"kcmpnm": "BHN"}, {"kcmpnm": "BHE"}),
        (("a.r", "a.t"), {"kcmpnm": "BHZ"}, {"kcmpnm": "BHZ"}),
        (("1", "2"), {"kcmpnm": "RRF"}, {"kcmpnm": "TRF"}),
        (("1", "2"), {"kcmpnm": "radial"}, {"kcmpnm": "tangentl"}),
        (("1", "2"), {"cmpaz": 230, "kcmpnm": "BHN"}, {"cmpaz": 320, "kcmpnm": "BHE"}),
    ],
)
def test_t_is_known_by_its_name_its_channel_or_its_direction(
    write, tmp_path, names, radial, transverse
):
    write(names[0], baz=50, **radial)
    write(names[1], ECHO, baz=50, **transverse)
    with pytest.raises(InputError, match="is transverse") as refusal:
        load(tmp_path, "*", **PEAK)
    r, t = load(tmp_path, "*", **PEAK, **advice(refusal.value, "components"))
    assert (misfit(r) < 1e-3, r.warnings) == (True, ())
    assert_allclose(t.observed, np.interp(t.axis, TIMES, ECHO), atol=1e-6)


def test_a_t_axis_that_points_the_other_way(write, tmp_path):
    write("1", baz=50, cmpaz=230)
    write("2", -ECHO, baz=50, cmpaz=140, kcmpnm="BHT")
    r, t = load(tmp_path, "*", **PEAK, components="RT")
    assert t.observed.max() == pytest.approx(0.05)
    r, t = load(tmp_path, "*", **PEAK, components="RT", **advice(r.warnings[0], "reverse_polarity"))
    assert (t.observed.min(), r.warnings) == (pytest.approx(-0.05), ())


def test_an_unnamed_t_is_noticed_by_its_missing_pulse(write, tmp_path):
    write("1")
    write("2", ECHO)
    assert "If they are transverse" in load(tmp_path, "*", **PEAK)[0].warnings[0]


def test_the_vertical_is_not_stacked_with_the_radial(write, tmp_path):
    for number in range(5):
        write(f"{number}", kcmpnm="BHR")
    write("z", np.exp(-((2.5 * TIMES) ** 2)), kcmpnm="BHZ")
    with pytest.raises(InputError, match="direct wave's own"):
        load(tmp_path, "*", **PEAK)


def test_component_q_means_the_lqt_frame(write, tmp_path):
    write("rf", true_trace(frame="LQT"), kcmpnm="BHQ")
    assert misfit(load(tmp_path, "rf", **PEAK)[0]) < 1e-3


@pytest.mark.parametrize(
    "headers",
    [{"b": 0, "a": 10}, {"b": -4, "a": 6}, {"b": 590, "a": 600}, {"b": 0, "t1": 10, "kt1": "P"}],
)
def test_a_marked_onset_is_obeyed(write, tmp_path, headers):
    write("r", **headers, baz=10)
    write("t", ECHO, **headers, baz=10, kcmpnm="T")
    r, t = load(tmp_path, "*", **PEAK, components="RT")
    assert (misfit(r) < 1e-3, r.warnings) == (True, ())
    assert t.axis[t.observed.argmax()] == pytest.approx(4)
    # A job that gave the onset itself means what it meant.
    assert misfit(load(tmp_path, "r", **PEAK, onset=headers["b"] + 10)[0]) < 1e-3


def test_a_pick_that_is_not_at_the_pulse_is_not_passed_over(write, tmp_path):
    write("stale", a=20)
    (data,) = load(tmp_path, "stale", **PEAK)
    assert misfit(data) < 1e-3
    assert load(tmp_path, "stale", **PEAK, **advice(data.warnings[0], "onset"))[0].warnings == ()
    write("neither", b=-1, a=20)
    with pytest.raises(InputError, match='onset = 0 or onset = "a"'):
        load(tmp_path, "neither", **PEAK)


def test_the_advised_onset_allows_for_the_headers(write, tmp_path):
    write("rf", b=0, a=12, kcmpnm="RRF")
    with pytest.raises(InputError, match="before the direct P") as refusal:
        load(tmp_path, "rf", **RAY)
    assert misfit(load(tmp_path, "rf", **RAY, **advice(refusal.value, "onset"))[0]) < 1e-3


@pytest.mark.parametrize("stored", [0.06, 0.06 * 111.195, 0.06 * 6371])
def test_keys_name_headers(write, tmp_path, stored):
    write("rf", b=0, t3=10, user7=stored, user8=2.5)
    keys = {"slowness": "user7", "gaussian": "USER8", "onset": "t3", "amplitude": "peak"}
    (data,) = load(tmp_path, "rf", **keys)
    assert (misfit(data) < 1e-3, data.warnings) == (True, ())
    with pytest.raises(InputError, match="user6 is not set"):
        load(tmp_path, "rf", **keys | {"slowness": "user6"})
    with pytest.raises(InputError, match="number without quotes"):
        load(tmp_path, "rf", **keys | {"slowness": "0.06"})


def test_each_remedy_for_a_missing_slowness_works(write, tmp_path):
    write("rf", user5=6.67, gcarc=62.8, evdp=10_000)
    with pytest.raises(InputError) as refusal:
        load(tmp_path, "rf", gaussian=2.5)
    names = re.findall(r'slowness = "(\w+)"', str(refusal.value))
    assert names == ["user5", "iasp91"]
    for name in names:
        assert misfit(load(tmp_path, "rf", **PEAK | {"slowness": name})[0]) < 0.005


def test_rfmpy_gets_its_slowness_from_the_earthquake(write, tmp_path):
    write("a.RRF.SAC", b=0, a=10, kcmpnm="RRF", stla=0, stlo=0, evla=0, evlo=62.8, evdp=10)
    (data,) = load(tmp_path, "*.SAC", gaussian=2.5)
    assert (misfit(data) < 0.005, data.warnings) == (True, ())


@pytest.mark.parametrize("count", [800, 801])
def test_rfpy_has_zero_lag_in_the_middle(write, tmp_path, count):
    lags = np.fft.ifftshift(np.fft.fftfreq(count, 1 / count)) * 0.1
    values = true_trace(times=lags[1] + 0.1 * np.arange(-1, count - 1))
    write("STA.RFR.120.060.sac", values, b=0.0004, kcmpnm="RFR")
    (data,) = load(tmp_path, "*.sac", gaussian=2.5)
    assert misfit(data) < 1e-3
    assert len(data.warnings) == 3
    assert load(tmp_path, "*.sac", **PEAK, back_azimuth=115)[0].warnings == ()


def test_rfpys_pickle_is_not_loaded_and_the_advice_works(tmp_path):
    trace = obspy.Trace(true_trace(times=np.arange(-400, 400) * 0.1), {"delta": 0.1})
    trace.stats.update({"channel": "RFR", "slow": 0.06, "baz": 120.0})
    (tmp_path / "RF_Data.pkl").write_bytes(pickle.dumps(obspy.Stream([trace])))
    with pytest.raises(InputError, match="pickle") as refusal:
        load(tmp_path, "RF_Data.pkl", **RAY)
    trace.stats.sac = {"user8": trace.stats.slow, "baz": trace.stats.baz}
    trace.write(str(tmp_path / "a.sac"), "SAC")
    (data,) = load(tmp_path, "a.sac", gaussian=2.5, **advice(refusal.value, "slowness"))
    assert misfit(data) < 1e-3


@pytest.mark.parametrize(
    "keys",
    [{"slowness": 0.07}, {"gaussian": 2.2}, {"amplitude": "peak"}, {"back_azimuth": 230}],
    ids=str,
)
def test_a_key_that_contradicts_a_header_wins_with_a_warning(write, tmp_path, keys):
    write("rf", true_trace(amplitude="area"), kuser0="Rftn", user0=2.5, user4=0.06, baz=50)
    (key,) = keys
    assert f"gives {key} = " in load(tmp_path, "rf", **keys)[0].warnings[0]
    assert load(tmp_path, "rf", slowness=0.0605, gaussian=2.5, back_azimuth=-310)[0].warnings == ()


@pytest.mark.parametrize("byteorder", ["little", "big"])
def test_version_7_keeps_the_digits_of_late_times(write, tmp_path, byteorder):
    begin, step = 1_000_000.031, 0.1
    headers = {"user1": 2.5, "user2": 0.06, "kuser2": "rayparam"}
    values = true_trace(times=TIMES - 0.04, amplitude="area")
    path = write("rf", values, b=begin, a=begin + 10.04, **headers)
    as_version_7(path, byteorder, b=begin, a=begin + 10.04, delta=step)
    assert misfit(load(tmp_path, "rf")[0]) < 1e-3
