"""The curves among the reference cases give the right values, or advice that works."""

import re
import shutil
import tomllib

import numpy as np
import pytest
from curve_files import ERRORS, advised_keys
from helpers import CASES
from numpy.testing import assert_allclose, assert_array_equal

from hpcrj import InputError
from hpcrj.job.problem import load_problem

PERIODS = [8, 12, 16, 20, 25, 30, 40]


def case(name, **keys):
    """The data of a case's job, with these keys changed. None removes a key."""
    job = tomllib.loads((CASES / name).read_text())
    job["data"] = [{k: v for k, v in (job["data"][0] | keys).items() if v is not None}]
    return load_problem(job, (CASES / name).parent).data[0]


def refusal(name, **keys):
    with pytest.raises(InputError) as error:
        case(name, **keys)
    return str(error.value)


@pytest.mark.parametrize("job", ["job", "headed"])
@pytest.mark.parametrize("mode", [None, 0, 1, 2])
def test_each_mode_is_a_curve_of_its_own(job, mode):
    rows = np.loadtxt(CASES / "modes_merged/picks.txt")
    found = case(f"modes_merged/{job}.toml", mode=mode)
    assert_array_equal(found.observed, rows[rows[:, 2] == (mode or 0), 1][::-1])
    assert (len(found.axis), found.resolved["mode"]) == (11, mode or 0)


@pytest.mark.parametrize("job", ["job.toml", "columns.toml"])
def test_each_place_of_a_map_is_a_curve_of_its_own(job):
    message = refusal(f"map_table_merged/{job}")
    assert "3 curves, told apart by lon and lat" in message
    assert case(f"map_table_merged/{job}", **advised_keys(message)).observed[0] == 2.944
    for place, first in (((10.5, 45), 2.649), ((10, 45.5), 3.091)):
        select = dict(zip(("longitude", "lat"), place, strict=True))
        found = case(f"map_table_merged/{job}", select=select)
        assert (list(found.axis), found.observed[0]) == (PERIODS, first)


def test_the_advice_on_maps_in_netcdf_works(tmp_path, monkeypatch):
    xarray = pytest.importorskip("xarray")
    recipe = re.search(r"xarray.*csv'\)", refusal("map_table_merged/nc.toml"))
    assert recipe
    shutil.copy(CASES / "map_table_merged/maps.nc", tmp_path)
    monkeypatch.chdir(tmp_path)
    values = {"period": PERIODS, "lat": [45], "lon": [10, 10.5]}
    code = re.sub(r"(\w+)=\[\.\.\.\]", lambda gap: f"{gap[1]}={values[gap[1]]}", recipe[0])
    eval(code, {"xarray": xarray})
    table = {"file": str(tmp_path / "maps.csv")}
    keys = advised_keys(refusal("map_table_merged/nc.toml", **table))
    assert list(case("map_table_merged/nc.toml", **table, **keys).axis) == PERIODS


def test_the_advice_on_maps_as_an_array_works(command, tmp_path):
    folder = shutil.copytree(CASES / "map_table_merged", tmp_path / "case")
    status, _, message = command("check", "--quick", folder / "array.toml")
    assert (status, "one row for each place" in message) == (2, True)
    heading = re.search(r"heading (\S+),", message)[1]
    (folder / "places.csv").write_text(f"{heading}\n10,45\n10.5,45\n10,45.5\n")
    job = (folder / "array.toml").read_text().replace('table = "maps.txt"', 'table = "places.csv"')
    (folder / "array.toml").write_text(job + re.search(r"select = \{.* \}", message)[0])
    status, output, _ = command("check", "--quick", folder / "array.toml")
    assert (status, "7 values at 7 periods" in output) == (0, True)


def test_a_heading_that_names_love_waves():
    assert case("love_heading/job.toml").resolved["wave"] == "love"
    (warning,) = case("love_heading/job.toml", wave="rayleigh").warnings
    assert 'says love, but the job\'s wave = "rayleigh" is used' in warning


def test_wavelengths_become_periods():
    found = case("wavelength_curve/job.toml", **ERRORS)
    assert_allclose(found.axis[[0, -1]], [0.02, 0.25], rtol=1e-3)
    assert_allclose(found.noise.errors, 0.02 * found.observed, rtol=3e-3)


def test_wavelengths_are_not_frequencies():
    assert "Remove that key" in refusal("wavelength_curve/axis.toml")
    assert len(case("wavelength_curve/axis.toml", axis=None).axis) == 10


@pytest.mark.parametrize(
    ("job", "error"), [("job", 0.7333), ("errors", 0.7333), ("hvsrpy", 4 * 0.34)]
)
def test_the_mean_h_over_v_and_its_error(job, error):
    found = case(f"geopsy_hv/{job}.toml", **ERRORS)
    peak = found.observed.argmax()
    assert_allclose(
        [found.axis[peak], found.observed[peak], found.noise.errors[peak]],
        [1 / 1.8053, 4, error],
        rtol=1e-4,
    )


def test_h_over_v_that_seems_to_be_in_hertz():
    warnings = case("hv_in_hz_no_heading/job.toml").warnings
    assert len(warnings) == 1
    found = case("hv_in_hz_no_heading/job.toml", **advised_keys(warnings[0]))
    assert (found.axis[0], found.warnings) == (0.1, ())


@pytest.mark.parametrize(("job", "error"), [("job", 0.0488), ("bare", 0.0488), ("v2", 0.05)])
def test_slowness_and_its_two_kinds_of_error(job, error):
    found = case(f"geopsy_slowness/{job}.toml", **ERRORS)
    assert_allclose([found.axis[-1], found.observed[-1]], [0.25, 0.4648], rtol=2e-4)
    assert_allclose(found.noise.errors / found.observed, error, rtol=1e-3)


@pytest.mark.parametrize(
    ("job", "keys"),
    [("job", {}), ("job", {"columns": None}), ("job", {"skip_lines": 2}), ("zeros", {})],
)
def test_coordinates_and_zeros_are_no_picks(job, keys):
    found = case(f"leading_lines/{job}.toml", **keys)
    assert (list(found.axis), found.observed[0]) == (PERIODS, 2.9437)


@pytest.mark.parametrize(("velocity", "last"), [("group", 3.3184), ("phase", 3.7766)])
def test_aftan_at_the_observed_periods(velocity, last):
    found = case("aftan_disp/job.toml", velocity=velocity)
    assert (list(found.axis), found.observed[-1]) == (PERIODS, last)
    assert "no column of errors" in refusal("aftan_disp/job.toml", **ERRORS)


def test_a_doubled_tab():
    found = case("tab_then_blank/job.toml", **ERRORS)
    assert_array_equal([found.observed, found.noise.errors], [[0.85, 0.8, 0.78, 0.79], [0.1] * 4])


@pytest.mark.parametrize(
    "job", ["love_heading/job.toml", "geopsy_hv/hvsrpy.toml", "geopsy_slowness/v2.toml"]
)
def test_check_says_that_errors_are_not_used(command, job):
    assert "its errors are not used" in command("check", "--quick", CASES / job)[1]


@pytest.mark.parametrize(
    "model", ["xi = [0.8, 1.2]", "[[model.layer]]\nvs = [3, 5]\nxi = [0.8, 1.2]"]
)
def test_check_warns_of_xi_without_love_waves(command, tmp_path, model):
    for file, is_warned in (("leading_lines/zeros.txt", True), ("love_heading/profile.txt", False)):
        (tmp_path / "job.toml").write_text(
            f"[model]\n{model}\n[[data]]\ntype = 'dispersion'\nfile = '{tmp_path / 'curve'}'\n"
        )
        (tmp_path / "curve").write_text(re.sub(r".* 0\.000\n", "", (CASES / file).read_text()))
        status, output, _ = command("check", "--quick", tmp_path / "job.toml")
        assert (status, "no Love waves" in output) == (0, is_warned)
