"""What the heading of a receiver function in a text file says is obeyed, or the user is told."""

import numpy as np
import pytest
from receiver_function_files import TIMES, load, misfit, true_trace

from hpcrj import InputError
from hpcrj.job.problem import load_problem

RAY = {"slowness": 0.06, "gaussian": 2.5}
ECHO = 0.05 * np.exp(-((2.5 * (TIMES - 4)) ** 2))


@pytest.fixture
def write(tmp_path):
    def write_text(heading, *columns, name="rf.txt", shift=0):
        np.savetxt(tmp_path / name, np.c_[TIMES + shift, *columns], "%.6f", header=heading)
        return name

    return write_text


@pytest.mark.parametrize("label", ["T", "transverse", "RF_T", "tangential", "Z"])
def test_another_component_is_not_fitted_as_r(write, tmp_path, label):
    file = write(f"time {label}", true_trace())
    with pytest.raises(InputError, match=r"not R.*columns = \[1, 2\]"):
        load(tmp_path, file, **RAY)
    (data,) = load(tmp_path, file, **RAY, columns=[1, 2])
    assert (misfit(data) < 1e-3, f"'{label}'" in data.warnings[0]) == (True, True)


def test_r_is_not_fitted_as_t(write, tmp_path):
    with pytest.raises(InputError, match="not T"):
        load(tmp_path, write("time radial", true_trace()), **RAY, components="T", back_azimuth=0)


def test_r_and_t_may_have_a_file_each(write, tmp_path):
    write("", true_trace(), name="ev.eqr.txt")
    write("", ECHO, name="ev.eqt.txt")
    with pytest.raises(InputError, match="by its name it is T"):
        load(tmp_path, "ev.*", **RAY)
    r, t = load(tmp_path, "ev.*", **RAY, components="RT", back_azimuth=0)
    assert (misfit(r) < 1e-3, t.observed.max()) == (True, 0.05)


@pytest.mark.parametrize(("heading", "frame"), [("time L Q T", "LQT"), ("time Z SV SH", "PSV")])
def test_the_heading_gives_the_frame(write, tmp_path, heading, frame):
    file = write(heading, np.exp(-((2.5 * TIMES) ** 2)), true_trace(frame=frame), ECHO)
    assert misfit(load(tmp_path, file, **RAY)[0]) < 1e-3


@pytest.mark.parametrize(
    "remarks",
    [
        "slowness = 0.07 s/km, Gaussian width 1.5, unit area",
        "Ray parameter (s/deg): 7.7837\nGaussian filter, a = 1.5. Unit area.",
    ],
)
def test_remarks_are_obeyed(write, tmp_path, remarks):
    file = write(remarks, true_trace(0.07, 1.5, amplitude="area"))
    assert misfit(load(tmp_path, file)[0]) < 1e-3
    assert "gives slowness = 0.07" in load(tmp_path, file, slowness=0.06)[0].warnings[0]


def test_an_onset_in_the_heading_is_obeyed(write, tmp_path):
    file = write("direct P at 10 s", true_trace(), shift=10)
    for keys in {}, {"onset": 10}:
        (data,) = load(tmp_path, file, **RAY, **keys)
        assert (misfit(data) < 1e-3, data.warnings) == (True, ())


def test_a_moveout_in_the_heading_is_not_passed_over(write, tmp_path):
    (data,) = load(tmp_path, write("stack, moveout corrected", true_trace()), **RAY)
    assert "slowness_before_moveout" in data.warnings[0]
    harmless = "no moveout; slowness 0.04 to 0.08; P arrival 03:20:11; Gaussian noise 0.1"
    assert load(tmp_path, write(harmless, true_trace()), **RAY)[0].warnings == ()


@pytest.mark.parametrize("heading", ["time amplitude std", ""])
def test_check_says_when_errors_are_not_used(write, write_job, command, heading):
    table = {"type": "receiver_function", "file": write(heading, true_trace(), 0.01 + ECHO)} | RAY
    _, output, _ = command("check", "--quick", write_job({"data": [table]}))
    assert "errors, which are not used. To use them, set noise = { file_errors = true }" in output
    job = write_job({"data": [table | {"noise": {"file_errors": True}}]})
    status, output, _ = command("check", "--quick", job)
    assert (status, "not used" in output) == (0, False)


def test_the_heading_of_waveforms_is_not_passed_over(write, tmp_path):
    file = write("time L Q T", np.exp(-((2.5 * TIMES) ** 2)), true_trace(), ECHO)
    table = {"type": "waveform", "file": file, "slowness": 0.06}
    with pytest.raises(InputError, match="calls column 2 'L'"):
        load_problem({"data": [table]}, tmp_path)
    (data,) = load_problem({"data": [table | {"columns": [1, 2, 3]}]}, tmp_path).data
    assert "calls column 2 'L'" in data.warnings[0]
