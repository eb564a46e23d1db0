"""A key that contradicts a curve's heading is refused, except where that would lose something."""

import pytest
import tomli_w
from helpers import EXAMPLE, curve_job
from numpy.testing import assert_allclose

import hpcrj
from hpcrj.job.load import read_job
from hpcrj.job.problem import load_problem, read_problem
from hpcrj.runner import station

ROWS = "10 3.0\n20 3.4\n30 3.7\n"
LOVE = f"# period_s love_velocity\n{ROWS}"


def job_on(folder, text, **keys):
    (folder / "curve.txt").write_text(text)
    job = curve_job()
    job["data"] = [{"type": "dispersion", "name": "c", "file": str(folder / "curve.txt"), **keys}]
    return job


@pytest.mark.parametrize(
    ("heading", "keys"),
    [
        ("period,Love group velocity", {"wave": "rayleigh", "velocity": "phase"}),
        ("frequency (Hz),c", {"axis": "period"}),
        ("period,velocity_m_s", {"unit": "km/s"}),
        ("T,c (m/s)", {"unit": "km/s"}),
    ],
)
def test_keys_prevail_only_in_a_run_that_has_begun(tmp_path, heading, keys):
    job = job_on(tmp_path, f"{heading}\n{ROWS.replace(' ', ',')}", **keys)
    with pytest.raises(hpcrj.InputError, match="but the job"):
        load_problem(job)
    (data_set,) = read_problem(read_job(job)._replace(has_begun=True)).data
    assert_allclose([data_set.axis, data_set.observed], [[10, 20, 30], [3.0, 3.4, 3.7]])
    assert "Rayleigh phase" in data_set.notes[0]


def test_a_run_that_began_with_such_a_key_opens_and_resumes(tmp_path, monkeypatch):
    job, output = job_on(tmp_path, LOVE, wave="rayleigh"), tmp_path / "out"
    with pytest.raises(hpcrj.InputError, match="holds love"):
        hpcrj.run(job, output, resume=True, quiet=True)
    with monkeypatch.context() as patch:  # as an earlier version would begin it
        patch.setattr(station._Station, "_has_begun", lambda _: True)
        draws = hpcrj.run(job, output, quiet=True).posterior["vs"].shape[1]
    (output / "ensemble.h5").unlink()
    assert hpcrj.open_ensemble(output).posterior["vs"].shape[1] == draws
    job["sampler"]["iterations"] *= 2
    assert hpcrj.run(job, output, resume=True, quiet=True).posterior["vs"].shape[1] > draws
    with pytest.raises(hpcrj.InputError, match="holds love"):
        hpcrj.run(job, output, overwrite=True, quiet=True)


def test_synth_takes_only_the_periods_of_a_file(tmp_path, command):
    job = tmp_path / "job.toml"
    job.write_text(tomli_w.dumps(job_on(tmp_path, LOVE, wave="rayleigh", synth={"sigma": 0.01})))
    flags = "--model", EXAMPLE / "true_model.txt", "--output", tmp_path / "made"
    assert command("synth", job, *flags)[0] == 0
    (data_set,) = load_problem(tmp_path / "made" / "job.toml").data
    assert "Rayleigh phase" in data_set.notes[0]
    assert_allclose(data_set.axis, [10, 20, 30])
