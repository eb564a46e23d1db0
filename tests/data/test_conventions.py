"""Other programs' receiver functions, and the checks of conventions that use the direct wave."""

import math
import re
import tomllib

import numpy as np
import obspy
import obspyh5
import pytest
from numpy.testing import assert_allclose
from obspy.io.sac import SACTrace

import hpcrj
from hpcrj import InputError
from hpcrj.job.problem import load_problem
from hpcrj.prepare.reading.station import station_code

TIMES = np.arange(-200, 701) * 0.05
CRUST = {0: 0.45, 4.2: 0.14, 14: 0.15, 18: -0.12}  # heights by time, at 0.06 s/km
BASIN = {0: 0.06, 1.2: 0.45, 1.9: 0.2, 3.1: -0.3, 5.3: 0.2, 7: -0.1}


def pulses(heights, a=2.5, noise=0.005):
    clean = sum(h * np.exp(-((a * (TIMES - t)) ** 2)) for t, h in heights.items())
    return clean + noise * np.random.default_rng(0).standard_normal(len(TIMES))


@pytest.fixture
def load(tmp_path):
    def load_trace(values=None, shift=0, model=None, **keys):
        if values is not None:
            np.savetxt(tmp_path / "rf", np.c_[TIMES + shift, values])
            keys = {"file": "rf", "slowness": 0.06, "gaussian": 2.5} | keys
        job = {"model": model or {}, "data": [{"type": "receiver_function"} | keys]}
        return load_problem(job, tmp_path).data

    return load_trace


@pytest.mark.parametrize(
    ("values", "keys"),
    [
        (pulses(CRUST), {}),
        (pulses(CRUST, noise=0.1), {}),
        (pulses(CRUST), {"window": [2, 20]}),
        (pulses(BASIN), {}),
        (pulses(BASIN, 1.0), {"gaussian": 1.0}),
        (pulses(CRUST | {0: 0}), {"frame": "PSV"}),
        (-pulses(CRUST)[::-1], {"incident": "S", "slowness": 0.1}),
        (1000 * pulses(CRUST), {"amplitude": "free"}),
    ],
)
def test_good_traces_give_no_warning(load, values, keys):
    assert load(values, **keys)[0].warnings == ()


@pytest.mark.parametrize(
    ("values", "keys", "words", "remedy"),
    [
        (-pulses(CRUST), {}, "reverse_polarity", {"reverse_polarity": True}),
        (pulses(CRUST), {"shift": 10}, "add 10 to `onset`", {"onset": 10}),
        (pulses(CRUST), {"shift": -2}, "add -2 to `onset`", {"onset": -2}),
        (pulses(CRUST), {"gaussian": 0.5627}, r"in Hz, .* a = 2\.5\.", {"gaussian": 2.5}),
        (pulses(CRUST) / 0.45, {}, "too high", {"amplitude": "free"}),
        (pulses(BASIN) * 100, {}, "times the direct wave", {"scale": 100}),
    ],
)
def test_a_wrong_convention_is_refused_with_a_remedy_that_works(load, values, keys, words, remedy):
    with pytest.raises(InputError, match=f"{words}.*strict = false"):
        load(values, **keys)
    assert re.search(words, load(values, **keys, strict=False)[0].warnings[0])
    assert load(values, **keys | remedy)[0].warnings == ()


@pytest.mark.parametrize(
    ("values", "keys", "words"),
    [
        (pulses(CRUST), {"shift": 1}, "add 1 to `onset`"),
        (pulses(CRUST), {"shift": 100}, "add 100 to `onset`"),
        (pulses(CRUST | {0: 0}), {}, "no direct P.*frame"),
        (pulses(CRUST), {"frame": "LQT"}, 'frame = "ZRT"'),
        (pulses(CRUST, 1.0), {}, r"about gaussian = (1|0\.9\d|1\.1)\.$"),
        (pulses(CRUST) * 2.5 / math.sqrt(math.pi), {}, 'amplitude = "area"'),
        (pulses(CRUST) * 0.05 * 2.5 / math.sqrt(math.pi), {}, 'amplitude = "sum"'),
    ],
)
def test_a_suspicious_trace_gives_a_warning(load, values, keys, words):
    (warning,) = load(values, **keys)[0].warnings
    assert re.search(words, warning)


def test_one_reversed_trace_in_a_stack_is_named(load, tmp_path):
    for name, sign in {"a": 1, "b": 1, "c": -1, "d": 1, "e": 1}.items():
        np.savetxt(tmp_path / f"{name}.txt", np.c_[TIMES, sign * pulses(CRUST)])
    (warning,) = load(file="*.txt", slowness=0.06, gaussian=2.5)[0].warnings
    assert "c.txt" in warning


@pytest.mark.parametrize(
    ("incident", "times", "values"),
    [
        ("P", [0, 0.8, 2.6, 5, 15.6, 20.2], [0.0583, 0.1124, 0.105, 0.0305, 0.0572, -0.0582]),
        ("S", [-4.4, -0.8, 1.6, 3.2, 16], [-0.0526, -0.073, 0.0565, -0.0578, -0.0448]),
    ],
)
def test_bayhunters_tutorial_station(load, incident, times, values):
    """Samples of its st3_prf.dat and st3_srf.dat, whose Q of 225 matters by about 0.002."""
    keys = {"header": "bayhunter", "slowness": 6.4, "gaussian": 1.0, "incident": incident}
    understood = load(pulses(CRUST | {0: 0}, 1.0), **keys)[0].resolved
    names = "slowness", "gaussian", "incident", "frame", "amplitude", "water_level"
    vs = np.array([2.7, 3.6, 3.8, 4.4])
    model = hpcrj.Model([5, 23, 8, 0], 1.73 * vs, vs, 0.32 * 1.73 * vs + 0.77)
    trace = hpcrj.receiver_function(model, TIMES, **{name: understood[name] for name in names})
    assert_allclose(np.interp(times, TIMES, trace), values, atol=0.003)


@pytest.mark.parametrize("byteorder", ["little", "big"])
@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ({"kcmpnm": "BHR", "ka": "P"}, {"incident": "P", "frame": "ZRT"}),
        ({"kcmpnm": "BHR", "kuser0": None}, {"incident": "P"}),
        (
            {"kcmpnm": "BHL", "ka": "S"},
            {"frame": "LQT", "reverse_time": True, "reverse_polarity": True},
        ),
    ],
)
def test_seispys_sac(load, tmp_path, byteorder, header, expected):
    header = {"b": -10, "a": 0, "user0": 0.06, "user1": 2.5, "kuser0": "Ray Para"} | header
    data = (pulses(CRUST) * 2.5 / math.sqrt(math.pi)).astype("f4")
    given = {key: value for key, value in header.items() if value is not None}
    SACTrace(delta=0.05, data=data, **given).write(str(tmp_path / "sac"), byteorder=byteorder)
    (found,) = load(file="sac")
    expected = expected | {"slowness": 0.06, "gaussian": 2.5, "amplitude": "area"}
    assert ({key: found.resolved[key] for key in expected}, found.warnings) == (expected, ())


def test_rfs_hdf5_gives_the_station_and_components_asked_for(load, tmp_path):
    start, stream = obspy.UTCDateTime(2020, 1, 1), obspy.Stream()
    history = ["rf 1.1.2: deconvolve(func=None::gauss=0.5627::method='iterative')"]
    for station, size in {"A": 0.9, "B": 1.0}.items():
        for channel, heights in {"BHZ": {0: 1}, "BHR": CRUST, "BHT": {4: -0.05}}.items():
            stats = {"station": station, "channel": channel, "delta": 0.05, "starttime": start}
            stats |= {"onset": start + 10, "slowness": 6.6717, "back_azimuth": 70.0}
            stats |= {"type": "rf", "phase": "P", "processing": history}
            stream += obspy.Trace(size * pulses(heights, noise=0), stats)
    obspyh5.writeh5(stream, str(tmp_path / "rf.h5"))
    radial, transverse = load(file="rf.h5", station="b", components="RT", model={"dvs": [0, 0.4]})
    assert_allclose(
        radial.observed, np.interp(radial.axis, TIMES, pulses(CRUST, noise=0)), atol=1e-9
    )
    assert transverse.axis[transverse.observed.argmin()] == pytest.approx(4, abs=0.1)
    found = [radial.resolved[key] for key in ("slowness", "gaussian", "back_azimuth")]
    assert_allclose(found, [0.06, 2.5, 70], rtol=1e-4)
    with pytest.raises(InputError, match="Set `station`"):
        load(file="rf.h5")
    (tmp_path / "cut.h5").write_bytes((tmp_path / "rf.h5").read_bytes()[:5000])
    with pytest.raises(InputError, match="damaged"):
        load(file="cut.h5")


def test_a_station_code_cannot_add_to_a_job():
    code = station_code(obspy.Trace(header={"network": "-X", "station": "A\nb=1 $(c)<d>/"}))
    assert (tomllib.loads(f"# {code}"), code) == ({}, "_X.A_b_1___c__d__")
