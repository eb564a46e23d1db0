"""`hpcrj prepare` for azimuthal anisotropy: split core phases, T of P, and several phases at once.

The split waves are made in north and east, and measured by a search that knows nothing of hpcrj.
"""

import functools
import runpy
import tomllib
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import ROOT
from numpy.testing import assert_allclose
from obspy.geodetics import gps2dist_azimuth
from obspy.io.sac import SACTrace
from obspy.taup import TauPyModel
from raw_records import arrival, assert_is_the_truth, traces, write_sac

from hpcrj.job.problem import load_problem
from hpcrj.prepare.processing.noise_level import noise_level

FAST, DELAY = 70, 1.5  # degrees and s
DEPTH = 33.0  # km
EARTH = TauPyModel("iasp91")


@functools.cache
def predicted(phase, distance):
    return EARTH.get_travel_times(DEPTH, distance, [phase])[0]


def pulse(times):
    return -times * np.exp(-((times / 2.5) ** 2))


def write_split(folder, day, back_azimuth, distance=110, late=4.0, size=1.0, sh=0.0, **headers):
    """SKS and SKKS through one layer, and a pure SH wave at the time of S or Sdiff."""

    def towards(degrees):
        return np.array([[np.cos(np.radians(degrees))], [np.sin(np.radians(degrees))]])

    times = predicted("SKS", distance).time + np.arange(-100, 200, 0.2)
    radial, motion = towards(back_azimuth + 180), np.zeros((2, len(times)))
    for phase in ("SKS", "SKKS"):
        since = times - predicted(phase, distance).time - late
        for axis, lag in ((towards(FAST), 0), (towards(FAST + 90), DELAY)):
            motion += size * axis * (axis.T @ radial) * pulse(since - lag)
    if sh:
        since = times - predicted("Sdiff", distance).time - 6
        motion += sh * towards(back_azimuth + 270) * np.exp(-((since / 2.5) ** 2))
    noise = np.random.default_rng(day).normal(0, 1e-4, (3, len(times)))
    keys = {"gcarc": distance, "baz": back_azimuth, "evdp": DEPTH, "o": 0.0, "b": times[0]}
    keys |= {"knetwk": "XX", "kstnm": "ONE", "delta": 0.2, "nzyear": 2020, "nzjday": day + 1}
    keys = {key: value for key, value in (keys | headers).items() if value is not None}
    for letter, data in zip("ZNE", noise + np.vstack([0 * times, motion]), strict=True):
        sac = SACTrace(data=data.astype("f4"), kcmpnm=f"BH{letter}", **keys)
        sac.write(str(folder / f"split{day}{letter}"))


def splitting(path, back_azimuth, window=(-np.inf, np.inf)):
    """The fast axis and delay that best straighten the motion, as in SHEBA, and the T left."""
    times, _, r, t = np.loadtxt(path).T
    inside, hertz = (times > window[0]) & (times < window[1]), np.fft.rfftfreq(1024, 0.25)
    delays, axes = np.arange(0, 4, 0.05), np.arange(180)
    advance = np.exp(2j * np.pi * hertz * delays[:, None])
    r_on, t_on = (np.fft.irfft(np.fft.rfft(x, 1024) * advance)[:, : len(t)] for x in (r, t))
    angle = np.radians(axes - back_azimuth)[:, None, None]  # clockwise from R, as T is
    c, s = np.cos(angle), np.sin(angle)
    fast, slow = (c * r + s * t)[..., inside], (c * t_on - s * r_on)[..., inside]
    ff, ss, fs = (np.sum(x * y, axis=-1) for x, y in ((fast, fast), (slow, slow), (fast, slow)))
    least_eigenvalue = (ff + ss) / 2 - np.hypot((ff - ss) / 2, fs)
    best = np.unravel_index(least_eigenvalue.argmin(), ss.shape)
    left = np.sum((s * fast + c * slow)[best] ** 2) / np.sum(t[inside] ** 2)
    return axes[best[0]], delays[best[1]], left


def assert_is_split(path, back_azimuth):
    fast, delay, left = splitting(path, back_azimuth)
    assert (fast, delay) == (pytest.approx(FAST, abs=1), pytest.approx(DELAY, abs=0.051))
    assert left < 0.01


def model(folder):
    return tomllib.loads((folder / "job.toml").read_text())["model"]


def test_each_core_phase_of_each_event_keeps_its_splitting(prepare, raw, out):
    events = [(25, -4.0, 1), (30, 12.0, -3000), (295, 4.0, 0.5)]
    for day, (back_azimuth, late, size) in enumerate(events):
        write_split(raw, day, back_azimuth, late=late, size=size)
    tables, _ = prepare(raw, "--phase", "sks", "SKKS", "--deconvolve", "iterative")
    assert len(tables) == 6
    for index, table in enumerate(tables):
        phase, (back_azimuth, late, _) = ["SKS", "SKKS"][index // 3], events[index % 3]
        name = f"{phase.lower()}_{index % 3 + 1}"
        del table["noise_level"]  # these records have no noise; see the next test
        assert table == {
            "name": name,
            "type": "waveform",
            "file": f"{name}.txt",
            "incident": phase,
            "components": "RT",
            "slowness": pytest.approx(predicted(phase, 110).ray_param / 6371, abs=1e-5),
            "back_azimuth": back_azimuth,
            "band": [0.02, 0.3],
            "noise": {"group": "sks"},
        }
        assert_is_split(out / table["file"], back_azimuth)
        times, _, r, _ = np.loadtxt(out / table["file"]).T
        assert (times[0], r.max()) == (-20, 1)
        assert np.average(times, weights=r**2) == pytest.approx(late + DELAY / 2, abs=0.3)
    prior = model(out)
    assert (prior["depth"], prior["layers"], prior["dvs"]) == ([0, 350], [2, 8], [0, 0.4])
    assert prior["vs"] == 4.5


@pytest.mark.parametrize("rms", [0.02, 0.2])
def test_the_noise_level_leaves_out_splitting_and_a_turned_sensor(rms):
    times = np.arange(-100, 40, 0.1)
    radial = 7 * pulse(times) / abs(pulse(times)).max()
    noise = np.random.default_rng(1).normal(0, 7 * rms, len(times))
    motion = np.array([0 * times, radial, 0.3 * radial + 5 * np.gradient(radial) + noise])
    found = noise_level(SimpleNamespace(times=times, motion=motion), (-20, 40))
    error = np.sqrt(1 / 600 + 1 / 920) / np.sqrt(8)  # relative, from the samples of both windows
    assert found == pytest.approx(rms, rel=4 * error)


def test_a_strong_neighbour_stays_out_of_the_window(prepare, raw, out):
    write_split(raw, 0, 25, sh=20)
    prepare(raw, "--phase", "SKKS")
    gap = predicted("Sdiff", 110).time - predicted("SKKS", 110).time
    assert np.loadtxt(out / "skks_1.txt")[-1, 0] == pytest.approx(gap - 5, abs=0.5)
    assert_is_split(out / "skks_1.txt", 25)


def test_waves_that_are_crowded_or_outside_the_window_are_dropped(prepare, raw):
    write_split(raw, 0, 25)
    write_split(raw, 1, 25, distance=86)
    write_split(raw, 2, 25, distance=90, late=18)
    write_split(raw, 3, 25, late=20)
    write_split(raw, 4, 25, size=0)
    write_split(raw, 5, 25, evdp=None)
    tables, printed = prepare(raw, "--phase", "SKS", "--window", -20, 20)
    assert len(tables) == 1
    gap = predicted("S", 86).time - predicted("SKS", 86).time
    reasons = [f"S comes {gap:.1f} s after", "another phase", "widen --window", "--snr", "depth"]
    for day, reason in enumerate(reasons, start=1):
        (line,) = [line for line in printed.splitlines() if f"split{day}" in line]
        assert reason in line


def test_skks_stays_in_the_window_only_if_it_cannot_be_kept_out(prepare, raw, out):
    """It follows SKS by about 20 s at 93 degrees, and by 40 s at 100."""
    write_split(raw, 0, 25, distance=93, late=7)
    write_split(raw, 1, 25, distance=100)
    prepare(raw, "--phase", "SKS")
    for name, distance, is_inside in (("sks_1.txt", 93, True), ("sks_2.txt", 100, False)):
        gap = predicted("SKKS", distance).time - predicted("SKS", distance).time
        assert (np.loadtxt(out / name)[-1, 0] > gap) == is_inside
        assert_is_split(out / name, 25)


@pytest.mark.parametrize(("distance", "late"), [(90, 10), (125, 22)])
def test_the_job_fits_all_of_a_late_pulse(prepare, raw, out, distance, late):
    write_split(raw, 0, 25, distance=distance, late=late)
    prepare(raw, "--phase", "SKS")
    (data_set,) = load_problem(out / "job.toml").data
    assert data_set.resolved["window"][1] > late + DELAY + 4  # the pulse is then under 15 %


@pytest.mark.parametrize(
    ("elevation", "flags", "water"),
    [(-2470, (), 2.47), (-2470, ("--water", 0), None), (-90, (), None), (9, ("--water", 1), 1)],
)
def test_a_station_below_sea_level_gets_its_water(prepare, raw, out, elevation, flags, water):
    write_split(raw, 0, 25, stel=elevation)
    write_sac(raw, arrival(3), traces(arrival(3)), stel=elevation)
    for phase in ("SKS", "P"):
        _, printed = prepare(raw, "--phase", phase, *flags)
        assert getattr(load_problem(out / "job.toml").job.model.water, "depth", None) == water
        assert ("--water" in printed) == (not flags)
    assert model(out)["preset"] == ("ocean" if water == 2.47 else "continent")  # 1 km is a shelf


@pytest.mark.parametrize("turn", [-12, 170])
def test_p_waves_show_how_the_sensor_is_turned(prepare, raw, out, turn):
    axes = {"BHZ": (0, -90), "BHN": (turn, 0), "BHE": (turn + 90, 0)}
    for day, azimuth in enumerate([40, 130, 250]):
        write_sac(raw, arrival(day, azimuth), traces(arrival(day, azimuth), axes))
    _, printed = prepare(raw, "--anisotropic")
    assert f"--azimuth-correction {turn} would" in printed
    assert model(out).get("misorientation") == ([-27, 3] if turn == -12 else None)
    _, printed = prepare(raw, "--anisotropic", "--azimuth-correction", turn)
    assert f"point {turn} +/- " in printed and model(out)["misorientation"] == [-15, 15]


def test_a_noisy_sea_floor_station_needs_no_flags(prepare, raw, out):
    made = runpy.run_path(str(ROOT / "jobs/sks/sea_floor.py"))
    made["write_station"](raw)
    by_default_band = len(prepare(raw, "--phase", "SKS", "--band", 0.02, 0.3)[0])
    tables, printed = prepare(raw, "--phase", "SKS")
    assert len(tables) > 2 * by_default_band and tables[0]["band"][1] < 0.2
    assert len(printed.splitlines()) < 15 and (out / "records.txt").read_text().count("2020-") == 60
    job = tomllib.loads((out / "job.toml").read_text())
    assert job["model"]["water"] == 2.47
    assert np.mean(job["model"]["misorientation"]) == pytest.approx(made["TURN"], abs=4)


def test_times_count_from_the_origin_only_if_nothing_says_otherwise(prepare, raw, out):
    write_split(raw, 0, 25, o=None)
    write_split(raw, 1, 25, o=None, iztype="iday")
    (table,), printed = prepare(raw, "--phase", "SKS")
    assert "count from the origin" in printed and "has no event" in printed
    assert_is_split(out / table["file"], 25)


def test_core_phases_are_stacked_on_request_and_in_narrow_sectors(prepare, raw, out):
    for day, event in enumerate([(23, 110, 0, 1), (27, 110, 6, -40), (115, 110, 3, 1)]):
        write_split(raw, day, *event)
    tables, printed = prepare(raw, "--phase", "SKS", "--back-azimuth-bins", 1)
    assert [table["back_azimuth"] for table in tables] == [25, 115]
    assert "were split" in printed
    assert_is_split(out / "sks_1.txt", 25)


def test_several_phases_make_one_job(prepare, raw, out):
    for day, azimuth in enumerate([40, 50, 80]):
        write_sac(raw, arrival(day, azimuth), traces(arrival(day, azimuth)))
    for day in (7, 8):
        write_split(raw, day, 25)
    flags = "--slowness-bins", 1, "--phase", "P", "S", "SKS", raw  # the folder may come last
    tables, printed = prepare(*flags)
    found = [(table["name"], table["components"]) for table in tables]
    assert found == [("p_1", "ZRT"), ("p_2", "ZRT"), ("sks_1", "RT"), ("sks_2", "RT")]
    assert "vs" not in model(out) and model(out)["by_depth"]["vs"][-1] == [4, 5]
    assert "no usable S record" in printed
    assert "no usable S record" in (out / "records.txt").read_text()
    assert_is_the_truth(out / "p_1.txt", arrival(0, 40))


def test_an_onset_of_no_named_phase_is_not_used_for_several(command, raw, out):
    ray, stream = arrival(), traces(arrival())
    for trace in stream:
        trace.stats.update({key: ray[key] for key in ("onset", "slowness", "back_azimuth")})
    stream.write(str(raw / "records.h5"), "H5")
    status, printed, _ = command("prepare", raw, "--phase", "P", "S", "--output", out)
    assert (status, printed.count("names no phase")) == (2, 2)


@pytest.mark.parametrize("method", ["water-level", "iterative"])
def test_transverse_receiver_functions_share_the_radial_scale(prepare, raw, out, method):
    """T is made as 0.2 Z, 7 s late, so T/Z is a pulse of 0.2 there."""
    for day, (azimuth, size) in enumerate([(40, 1), (80, -50)]):
        write_sac(raw, arrival(day, azimuth), traces(arrival(day, azimuth), size=size))
    (plain,), _ = prepare(raw, "--deconvolve", method)
    radial = np.loadtxt(out / "p_1.txt")[:, 1]
    assert "components" not in plain and "dvs" not in model(out)
    tables, _ = prepare(raw, "--deconvolve", method, "--anisotropic")
    for table, azimuth in zip(tables, [40, 80], strict=True):
        assert (table["type"], table["components"]) == ("receiver_function", "RT")
        assert table["back_azimuth"] == pytest.approx(azimuth, abs=0.3)
        times, r, t = np.loadtxt(out / table["file"]).T
        assert_allclose(r, radial, atol=0.01)
        assert (times[abs(t).argmax()], t.max()) == (7, pytest.approx(0.2, abs=0.005))
    assert (model(out)["dvs"], model(out)["depth"]) == ([0, 0.4], [0, 80])


@pytest.mark.parametrize(
    "station", ["L07A", "HUMO", "COR", "IRON", "FACU", "K20A", "L24A", "116A", "NE81"]
)
def test_field_records_hold_the_splitting_that_sheba_measured(prepare, field, out, station):
    listing = (field / "sks" / "Sample_SKS_SKKS_data.sdb").read_text()
    titles, *rows = map(str.split, listing.strip().splitlines())
    known = dict(zip(titles, next(row for row in rows if row[0] == station), strict=True))
    (table,), _ = prepare(field / "sks", "--station", station, "--phase", known["PHASE"])
    assert table["back_azimuth"] == pytest.approx(float(known["BAZ"]), abs=0.2)
    # Time zero is the onset at the geodesic distance, which differs from GCARC by about 0.1 degree.
    metres = gps2dist_azimuth(*(float(known[key]) for key in ("STLA", "STLO", "EVLA", "EVLO")))[0]
    onset = EARTH.get_travel_times(float(known["EVDP"]), metres / 111195, [known["PHASE"]])
    window = [float(known[key]) - onset[0].time for key in ("WBEG", "WEND")]
    times, _, r, t = np.loadtxt(out / table["file"]).T
    assert times[0] < window[0] and window[1] < times[-1]
    if float(known["Q"]) < 0:  # a null
        assert np.std(t) < 0.25 * np.std(r)
        return
    fast, delay, _ = splitting(out / table["file"], table["back_azimuth"], window)
    # Three of SHEBA's standard errors.
    assert abs((fast - float(known["FAST"]) + 90) % 180 - 90) <= 3 * float(known["DFAST"])
    assert abs(delay - float(known["TLAG"])) <= 3 * float(known["DTLAG"])
