"""Tables, SURF96 and SAC files."""

import numpy as np
import pytest
from helpers import BENCHMARK_MODEL
from numpy.testing import assert_allclose, assert_array_equal
from obspy.io.sac import SACTrace

import hpcrj
from hpcrj.job.problem import load_problem
from hpcrj.likelihood.prediction import predict_afresh
from hpcrj.observations.table import read_table

CLEAN = "# period velocity\n3.0 2.5\n10.5 3.25\n"
TIMES = np.arange(-200, 801) * 0.05


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("period", "période").replace("\n", "\r\n").encode("cp1252"),
        b"Station 12, survey of 2020\n\nperiod,velocity\n3.0,2.5\n,\n10.5, 3.25,\n",
        b'"T";"c"\n3,0;2,5\n10,5;"3,25"',
        b"3,0\t2,5\r10,5\t3,25\r",
        b"3.0D+00 0.25d1 ! checked\n+1.05E1 3.25 # too\n",
    ],
)
def test_tables_read_the_same_however_they_were_saved(tmp_path, data):
    (tmp_path / "file").write_bytes(data)
    assert_array_equal(read_table(tmp_path / "file").values, [[3, 2.5], [10.5, 3.25]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("3.O 2.5\n4.0 2.6\n", "line 1: '3.O' is not a number"),
        ("3.0 2.5\n4.0\n", "line 2: 1 column"),
        ("3.0 2.5\nmean 2.5\n", "line 2: 'mean'"),
        ("# nothing\n", "no rows"),
        ("\0\1\2\3\0\0\7", "not a text file"),
    ],
)
def test_bad_tables_name_the_line(tmp_path, text, words):
    (tmp_path / "file").write_text(text)
    with pytest.raises(hpcrj.InputError, match=words):
        read_table(tmp_path / "file").column(1, "period")


def test_columns_of_words_do_not_matter_unless_they_are_used(tmp_path):
    (tmp_path / "file").write_text("station,c,T,note\nHYB,3.25,10.5,good\nHYB,2.5,3.0,poor\n")
    (curve,) = load(tmp_path, type="dispersion", file="file", columns=[3, 2])
    assert_array_equal([curve.axis, curve.observed], [[3, 10.5], [2.5, 3.25]])


def load(folder, **keys):
    return load_problem({"data": [{"name": "d"} | keys]}, folder).data


def test_surf96_is_selected_sorted_and_keeps_repeats(tmp_path):
    (tmp_path / "all.dsp").write_text(
        "SURF96 R C X 0 20 3.6 0.2 8.5\nSURF96 R U X 0 10 2.9 0.1\n\nSURF96 R C X 0 10 3.3 0.1\n"
        "SURF96 R C X 1 10 4.3 0.1\nSURF96 R C X 0 20 3.5 0.3\nSURF96 R C X 0 90 4.0 0\nSURF96 L "
        "C X 0 8 3.4 0.1\n"
    )
    keys = {
        "type": "dispersion",
        "file": "all.dsp",
        "periods": [5, 50],
        "noise": {"file_errors": True},
    }
    (curve,) = load(tmp_path, **keys, wave="rayleigh", velocity="phase")
    assert_array_equal(
        [curve.axis, curve.observed, curve.noise.errors],
        [[10, 20, 20], [3.3, 3.5, 3.6], [0.1, 0.3, 0.2]],
    )
    assert load(tmp_path, **keys, wave="love")[0].observed == [3.4]
    with pytest.raises(hpcrj.InputError, match="holds love phase, mode 0; rayleigh group"):
        load(tmp_path, **keys)


def write_sac(path, program, slowness, byteorder="little", **more):
    amplitude = "peak" if program == "rf" else "area"
    data = hpcrj.receiver_function(BENCHMARK_MODEL, TIMES, slowness, 2.5, amplitude=amplitude)
    header = {
        "cps": {"b": -10, "a": 437.9, "user0": 2.5, "user4": slowness, "kuser0": "Rftn"},
        "ears": {
            "b": 757.281,
            "a": 767.281,
            "user0": 92.9,
            "user1": 2.5,
            "user2": slowness,
            "kuser2": "rayparam",
        },
        "rf": {
            "b": 0,
            "a": 10,
            "user0": 20,
            "user1": slowness * 111.195,
            "user2": 37.4,
            "kuser0": "rf",
            "kuser1": "P",
        },
    }[program]
    SACTrace(delta=0.05, data=data.astype("f4"), **header, **more).write(
        str(path), byteorder=byteorder
    )


@pytest.mark.parametrize("byteorder", ["little", "big"])
@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("program", ["cps", "ears", "rf"])
def test_each_programs_sac_file_is_predicted_by_the_model_that_made_it(
    tmp_path, program, labelled, byteorder
):
    write_sac(tmp_path / "trace", program, 0.07, byteorder)
    if not labelled:
        sac = SACTrace.read(str(tmp_path / "trace"))
        sac.kuser0 = sac.kuser1 = sac.kuser2 = None
        sac.write(str(tmp_path / "trace"))
    keys = {"type": "receiver_function", "file": "trace"} | (
        {"gaussian": 2.5} if program == "rf" else {}
    )
    problem = load_problem({"data": [keys]}, tmp_path)
    top, values = (
        np.cumsum([0, *BENCHMARK_MODEL.thickness[:-1]]),
        np.c_[BENCHMARK_MODEL.vs, [1.73] * 6, [1] * 6],
    )
    assert_allclose(
        predict_afresh(problem.data[0], problem.layers(top, values)),
        problem.data[0].observed,
        atol=2e-4,
    )
    assert f"as those of {program}" in "\n".join(problem.describe()).lower().replace("the rf", "rf")


def test_files_are_stacked_in_slowness_bins(tmp_path):
    for number, slowness in enumerate([0.041, 0.045, 0.072, 0.076, 0.079]):
        write_sac(tmp_path / f"{number}.sac", "cps", slowness)
    keys = {"type": "receiver_function", "file": "*.sac"}
    low, high = load(tmp_path, **keys)
    each = load(tmp_path, **keys, slowness_bins="each")
    assert (low.name, high.name, len(each)) == ("d_1", "d_2", 5)
    assert_allclose(
        [low.resolved["slowness"], high.resolved["slowness"]], [0.043, 0.0756667], rtol=1e-5
    )
    assert_allclose(low.observed, (each[0].observed + each[1].observed) / 2)
    assert_allclose(
        load(tmp_path, **keys, slowness_bins=[0.075, 0.08])[0].resolved["slowness"], 0.0775
    )


def test_sac_files_that_do_not_belong_are_refused(tmp_path):
    write_sac(tmp_path / "a.itt", "ears", 0.06, kcmpnm="ITT")
    write_sac(tmp_path / "b.sac", "cps", 0.06)
    write_sac(tmp_path / "c.sac", "rf", 0.06)
    (tmp_path / "cut").write_bytes((tmp_path / "b.sac").read_bytes()[:900])
    SACTrace(a=10, user1=5, user2=0.06, data=np.ones(99, "f4")).write(str(tmp_path / "either"))
    for file, words in {
        "either": "Set header",
        "a.itt": "transverse",
        "cut": "damaged",
        "c.sac": "filter",
    }.items():
        with pytest.raises(hpcrj.InputError, match=words):
            load(tmp_path, type="receiver_function", file=file)
    with pytest.raises(hpcrj.InputError, match=r"amplitude area, but .* has peak"):
        load(tmp_path, type="receiver_function", file="*.sac", gaussian=2.5)


@pytest.mark.parametrize(
    "keys",
    [
        {"window": [0, 12.5]},
        {"window": [2, 20], "frame": "PSV", "surface_vp": 4.498, "surface_vs": 2.6},
        {"frame": "LQT", "incidence": float(np.degrees(2 * np.arcsin(0.1 * 2.6)))},
        {"incident": "S", "reverse_time": True, "reverse_polarity": True},
        {"band": [0.05, 1.0], "amplitude": "sum", "water_level": 0.2},
    ],
    ids=lambda keys: " ".join(keys),
)
def test_job_keys_reach_the_kernel(tmp_path, keys):
    same = {
        key: keys[key]
        for key in ("frame", "incident", "band", "amplitude", "water_level")
        if key in keys
    }
    sign = -1 if "reverse_time" in keys else 1
    trace = sign * hpcrj.receiver_function(BENCHMARK_MODEL, sign * TIMES, 0.1, 2.5, **same)
    np.savetxt(tmp_path / "rf", np.c_[TIMES, trace])
    table = {"type": "receiver_function", "file": "rf", "slowness": 0.1, "gaussian": 2.5} | keys
    problem = load_problem({"data": [table]}, tmp_path)
    top, values = (
        np.cumsum([0, *BENCHMARK_MODEL.thickness[:-1]]),
        np.c_[BENCHMARK_MODEL.vs, [1.73] * 6, [1] * 6],
    )
    assert problem.data[0].axis[0] == pytest.approx(keys.get("window", TIMES)[0])
    assert_allclose(
        predict_afresh(problem.data[0], problem.layers(top, values)),
        problem.data[0].observed,
        atol=2e-4,
    )
