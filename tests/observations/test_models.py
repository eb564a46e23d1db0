"""Every format of model serves as layers and as knots, and a heading is obeyed or refused."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from helpers import CASES
from numpy.testing import assert_allclose, assert_array_equal

from hpcrj import InputError, Model
from hpcrj.earth.model import layer_table, solid_parameters
from hpcrj.earth.profile import means
from hpcrj.job.problem import load_problem
from hpcrj.job.truth import read_truth
from hpcrj.restart.inputs import fingerprint, hash_files, job_keys, keep_copy, saved_problem

CURVE = {"type": "dispersion", "file": str(CASES / "model_heading" / "c.txt")}
CRUST = [[30, 0], [6, 8], [3.5, 4.5], [2.7, 3.3]]  # thickness, vp, vs, density
KNOTS = "0 6 3.5 2.7\n30 6 3.5 2.7\n30 8 4.5 3.3\n100 8 4.5 3.3\n"
LAYERS, SI_LAYERS = "30 6 3.5 2.7\n0 8 4.5 3.3\n", "30000 6000 3500 2700\n0 8000 4500 3300\n"
CORE, MANTLE, ROCK = (9900, 8000, 0), (3300, 8000, 4500), (2700, 6000, 3500)
SHELLS = [(0, *CORE), (3480, *CORE), (3480, *MANTLE), (6341, *MANTLE), (6341, *ROCK), (6371, *ROCK)]


def card(shells=SHELLS, flags="1 1.0 1", q=1400.0):
    rows = (
        f"{1000 * r:7.0f}.{rho:9.2f}{vp:9.2f}{vs:9.2f}{q:9.1f}{600:9.1f}"
        f"{vp:9.2f}{vs:9.2f}{1:9.5f}\n"
        for r, rho, vp, vs in shells
    )
    return f"made up, 2 shells\n{flags}\n{len(shells)} 0 2\n{''.join(rows)}"


SAME_CRUST = {
    "titles.tvel": f"toy - P\ntoy - S\n{KNOTS}",
    "numbers_as_titles.tvel": f"4\n2020 1\n{KNOTS}",
    "names_in_titles.tvel": f"my Vp final v2\nmy Vs final v2\n{KNOTS}",
    "title_with_names": f"Crustal Vs model Tibet\nVp and Vs values\n{KNOTS}",
    "bayhunter_reordered": "vs z vp qs rho qp\n3.5 0 6 225 2.7 500\n4.5 30 8 225 3.3 500\n",
    "no_titles.tvel": KNOTS,
    "renamed_tvel.txt": f"toy - P\ntoy - S\n{KNOTS}",
    "m.nd": "0 6 3.5 2.7 900 400\n30 6 3.5 2.7 900 400\nmantle\n30 8 4.5 3.3 900 400\n"
    "2891 8 4.5 3.3 900 400\nouter-core\n2891 8 0 9.9 9000 0\n6371 11 0 12 9000 0\n",
    "renamed_nd.txt": KNOTS.replace("30 8", "moho\n30 8"),
    "m.card": card(),
    "touching_fields.card": card(q=9999999.0),
    "isotropic.card": card(flags="0 -1 1").replace("  1.00000", "  0.00000"),
    "geopsy": f"# Layered model 7: value=0.3\n2\n{SI_LAYERS}",
    "geopsy_with_q": "2\n" + SI_LAYERS.replace("\n", " 50 25\n"),
    "geopsy_with_heading": "2\n# h vs vp rho\n30000 3500 6000 2700\n0 4500 8000 3300\n",
    "count_in_km": f"2 layers\n{LAYERS}",
    "count_above_depths": f"4\n{KNOTS}",
    "raysum": "30000 2700 6000 3500 1 5 0 0 0 0\n0 3300 8000 4500 1 0 0 0 0 0\n",
    "old_raysum": "# thick rho alph beta iso %P %S tr pl st di\n"
    "30000 2700 6000 3500 1 0 0 0 0 0 0\n0 3300 8000 4500 1 0 0 0 0 0 0\n",
    "telewavesim": "30 2700 6 3.5 iso 0 0 0\n0 3300 8 4.5 iso 0 0 0\n",
    "bayhunter": "z vp vs rho qp qs\n0 6 3.5 2.7 500 225\n30 8 4.5 3.3 500 225\n",
    "layers": LAYERS,
    "layers_with_q": LAYERS.replace("\n", " 900 400\n"),
    "depths": f"depth vp vs rho\n{KNOTS}",
    "depths_going_up": "depth vp vs rho\n" + "".join(KNOTS.splitlines(True)[::-1]),
    "radii": "radius [m] density [kg/m^3] vp [m/s] vs [m/s]\n"
    + "".join(f"{1000 * r} {rho} {vp} {vs}\n" for r, rho, vp, vs in SHELLS),
    "tops": "Top (km),Vs,Vp,Density\n0,3.5,6,2.7\n30,4.5,8,3.3\n",
    "bottoms": "Depth to base (m);Vp;Vs;rho\n30000;6;3,5;2,7\ninf;8;4,5;3,3\n",
    "words": "Layer,Layer thickness (m),S-wave velocity (m/s),P-wave velocity (m/s),"
    "Density (kg/m3),Rock\n1,30000,3500,6000,2700,granite\n2,,4500,8000,3300,dunite\n",
    "row_of_units": f"thickness vp vs density\nm m/s m/s kg/m3\n{SI_LAYERS}",
    "remark_on_units": "# thicknesses in metres\n30000 6 3.5 2.7\n0 8 4.5 3.3\n",
    "heading_in_a_sentence": "# The columns are depth (km), rho, vp and vs, after Smith (2010)\n"
    "0 2.7 6 3.5\n30 2.7 6 3.5\n30 3.3 8 4.5\n",
    "remark_before_heading": f"# Smith's upper mantle: depth, Vp, Vs, density\n{KNOTS}",
    "title_of_four_words": f"Moho depth 30 km\nSimple upper mantle model\n{LAYERS}",
}


def truth(path, convention="raysum"):
    return read_truth(Path(path), [], convention, 1.5)


def job(reference=None, below=None, **model):
    if reference:
        model["reference"] = {"file": str(reference), "perturbation": [-0.1, 0.1]}
    return {"model": model | ({"below": {"file": str(below)}} if below else {}), "data": [CURVE]}


def vs_between(problem, edges):
    knots = problem.earth.by_depth["vs"]
    return (means(knots, 1, np.array(edges)) + means(knots, 2, np.array(edges))) / 2


def values_of(model):
    return [model.thickness, model.vp, model.vs, model.density]


@pytest.mark.parametrize("name", SAME_CRUST)
def test_any_format_serves_wherever_a_model_is_taken(saved, name):
    path = saved(SAME_CRUST[name], name)
    assert_array_equal(values_of(truth(path)), CRUST)
    problem = load_problem(job(path, path))
    assert_allclose(vs_between(problem, [0, 29.9, 30, 30.1, 60]), [3.5, 3.5, 4.5, 4.5])
    deep = [means(problem.earth.deep.knots, n, np.array([0, 30, 2400])) for n in (1, 2, 3)]
    assert_allclose(deep, CRUST[1:])


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", ",")])
@pytest.mark.parametrize(
    "name", ["titles.tvel", "m.nd", "m.card", "geopsy", "raysum", "telewavesim"]
)
def test_a_model_that_went_through_a_spreadsheet(tmp_path, name, separator, mark):
    rows = [
        line.replace(". ", " ").replace(".", mark).split() for line in SAME_CRUST[name].splitlines()
    ]
    width = max(map(len, rows))
    lines = (separator.join(row + [""] * (width - len(row))) for row in rows)
    (tmp_path / name).write_bytes("\r\n".join(lines).encode("utf-16"))
    assert_array_equal(values_of(truth(tmp_path / name)), CRUST)


@pytest.mark.parametrize(
    ("name", "thickness", "vs"),
    [
        ("m.tvel", [20, 15, 0], [3.4, 3.8, 4.5]),
        ("geopsy.txt", [0.005, 0.015, 0], [0.18, 0.3, 0.6]),
        ("raysum.txt", [30, 0], [3.6, 4.5]),
    ],
)
def test_the_case_model_count_line(name, thickness, vs):
    model = truth(CASES / "model_count_line" / name)
    assert_array_equal([model.thickness, model.vs], [thickness, vs])


@pytest.mark.parametrize("name", ["job.toml", "card.toml"])
def test_the_case_reference_formats(name, command):
    path = CASES / "reference_formats" / name
    assert_allclose(vs_between(load_problem(path), [0, 30, 60]), [3.5, 4.5])
    assert ("Mineos" if "card" in name else "TauP") in command("check", "--quick", path)[1]


def test_the_case_model_heading_has_a_dip_and_no_anisotropy():
    expected = Model.hexagonal([35, 0], [6.2, 8.1], [3.6, 4.5], [2.8, 3.3], dip=[0, 15])
    found = truth(CASES / "model_heading" / "dip.txt")
    assert_array_equal(layer_table(found), layer_table(expected))


def test_the_case_model_heading_has_no_vs(command):
    status, _, message = command("check", "--quick", CASES / "model_heading" / "ref.toml")
    assert (status, "vp.txt has no column of vs" in message) == (2, True)


@pytest.mark.parametrize(
    ("name", "moho", "vs"), [("prem", 24.4, 3.2), ("ak135", 35, 3.46), ("IASP91", 35, 3.36)]
)
def test_a_model_by_name(tmp_path, monkeypatch, name, moho, vs):
    monkeypatch.chdir(tmp_path)
    model, problem = truth(name), load_problem(job(name, name))
    assert_allclose([model.thickness[:2].sum(), model.vs[0]], [moho, vs])
    assert_allclose([model.thickness.sum(), *vs_between(problem, [0, 10])], [800, vs])
    assert 6.2 < means(problem.earth.deep.knots, 2, np.array([900, 1000]))[0] < 6.5


def test_a_file_wins_over_a_name_and_a_folder_does_not(tmp_path, saved, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved("0 3.0\n", "prem")
    (tmp_path / "ak135").mkdir()
    found = [vs_between(load_problem(job(name)), [0, 10])[0] for name in ("prem", "ak135")]
    assert_allclose([*found, truth("prem").vs[0], truth("ak135").vs[0]], [3.0, 3.46] * 2)


def test_a_run_with_a_named_model_opens_from_its_own_folder(tmp_path, saved):
    saved("0 3.0\n", "prem")
    path = saved(tomli_w.dumps(job("prem", "ak135")), "job.toml")
    problem = load_problem(path)
    keep_copy(problem, tmp_path)
    before = fingerprint(problem, hash_files(problem))
    again = load_problem(path)
    assert fingerprint(again, hash_files(again)) == before
    (tmp_path / "prem").unlink()
    opened = saved_problem(tmp_path, job_keys(problem.job), tmp_path / "scratch", run_code=False)
    assert_allclose(vs_between(opened, [0, 10]), 3.0)
    assert_array_equal(opened.earth.deep.knots, problem.earth.deep.knots)


def test_synth_from_a_tvel_and_a_named_reference(tmp_path, saved, command):
    keys = job("ak135") | {"data": [CURVE | {"synth": {"sigma": 1e-6}}]}
    path = saved(tomli_w.dumps(keys), "job.toml")
    shutil.copy(CASES / "model_count_line" / "m.tvel", tmp_path)
    saved("20 5.8 3.4 2.7\n15 6.5 3.8 2.9\n0 8 4.5 3.3\n", "layers")
    curves = []
    for name in ("m.tvel", "layers"):
        output = tmp_path / f"from_{name}"
        assert command("synth", path, "--model", tmp_path / name, "--output", output)[0] == 0
        curves.append(load_problem(output / "job.toml").data[0].observed)
    assert_array_equal(*curves)


def test_a_gradient_is_cut_finely_and_keeps_its_travel_time(saved):
    model = truth(saved("depth vs\n0 2\n40 4\n40 4.5\n"))
    assert_allclose(np.sum(model.thickness / model.vs), 20 * np.log(2), rtol=1e-5)
    assert_allclose([model.thickness.sum(), model.vs[-1]], [40, 4.5])
    assert_allclose(model.vp, 1.73 * model.vs)
    assert_allclose(model.density[-1], 2.35 + 0.036 * (model.vp[-1] - 3) ** 2)


@pytest.mark.parametrize(
    ("text", "vp"),
    [
        ("0 3.5\n30 3.5\n30 4.5\n", [6.055, 7.785]),
        ("30 3.5\n0 4.5\n", [6.055, 7.785]),
        ("depth,vs_mean,vs_std,vs_median\n0,3.5,1,3\n30,3.5,1,3\n30,4.5,1,4\n", [6.055, 7.785]),
        ("h vs vp/vs\n30 3.5 2\n0 4.5 1.8\n", [7, 8.1]),
        ("Thickness,Vs,Poisson's ratio\n30,3.5,0.25\n0,4.5,0.25\n", np.sqrt([36.75, 60.75])),
        ("from (m),to (m),Vs (m/s)\n0,30000,3500\n30000,90000,4500\n", [6.055, 7.785]),
    ],
)
def test_a_table_without_vp(saved, text, vp):
    assert_allclose(values_of(truth(saved(text)))[:3], [[30, 0], vp, [3.5, 4.5]])
    assert_allclose(vs_between(load_problem(job(saved(text))), [0, 30, 60]), [3.5, 4.5])


def test_an_ocean(saved):
    water = 1020, 1450, 0
    path = saved(card([*SHELLS[:-1], (6368, *ROCK), (6368, *water), (6371, *water)]))
    assert_array_equal(values_of(truth(path))[::2], [[3, 27, 0], [0, 3.5, 4.5]])
    problem = load_problem(job(path, path, water=3))
    assert_allclose(vs_between(problem, [0, 27, 60]), [3.5, 4.5])  # from the sea floor
    assert_array_equal(problem.earth.deep.knots[:3, 0], [3, 30, 30])  # from sea level


def test_a_card_keeps_its_radial_anisotropy(saved):
    rows = "6271000 3300 8000 4400 0 0 8200 4600 0.9\n6371000 3300 8000 4400 0 0 8200 4600 0.9\n"
    expected = Model.radial([0], [8], [8.2], [4.4], [4.6], [0.9], [3.3])
    assert_allclose(layer_table(truth(saved(f"\n1 1 1\n2 0 0\n{rows}"))), layer_table(expected))


@pytest.mark.parametrize("percent", ["-8", "-8 -8"])
def test_raysum_has_its_own_convention(saved, percent):
    text = f"30000 2700 6000 3500 0 {percent} 40 20 0 0\n0 3300 8000 4500 1 {percent} 0 0 70 10\n"
    expected = Model.hexagonal(*CRUST, [-8, 0], 40, 20, 70, [0, 10], "raysum")
    assert_array_equal(layer_table(truth(saved(text), "bodin")), layer_table(expected))


def test_anisotropy_goes_by_its_heading(saved):
    text = "h,vp,vs,rho,psi (rad),dVs (%)\n30,6,3.5,2.7,0.5,4\n0,8,4.5,3.3,0,0\n"
    found = solid_parameters(truth(saved(text)))
    assert_allclose([found["dvs"][0], found["psi"][0]], [0.14, np.degrees(0.5)])


@pytest.mark.parametrize(
    ("text", "words", "mended"),
    [
        ("depth vp\n0 6\n30 6\n", "no column of vs", None),
        ("depth density\n0 2.7\n30 3.3\n", "no column of vs", None),
        ("depth vs_min\n0 3\n30 4\n", "no column of vs", None),
        (f"Crustal Vs of_A Tibet\n{KNOTS}", "Name the columns", f"depth vp vs rho\n{KNOTS}"),
        ("depth (mi) vs\n0 3\n30 4\n", "must be in one of km, m", None),
        ("depth vs\n0 3\n30 4\n0 3.1\n30 4.1\n", "one profile", None),
        ("depth vs\n0 3\n10 3\n10 0\n20 0\n20 4\n", "Vs is 0 below a solid", None),
        ("# depth vp vs\n0 3.5\n30 4.5\n", "heading names 3", None),
        (card().replace("\n6 0 2", "\n7 0 2"), "7 rows are announced", None),
        (card(flags="1 1.0 0"), "polynomials", None),
        (f"3\n{SI_LAYERS}", "3 rows are announced", f"2\n{SI_LAYERS}"),
        (f"2\n{SI_LAYERS}" * 2, "2 Geopsy models.*before line 4", f"2\n{SI_LAYERS}"),
        (f"thickness vp vs rho\n{KNOTS}", "Call it depth", f"depth vp vs rho\n{KNOTS}"),
        ("60 4.5\n30 4.5\n30 3.5\n0 3.5\n", "depths or thicknesses", "depth vs\n{}"),
        ("0 6 3.5\n30 6 3.5\n30 8 4.5\n", "Name the columns", "depth vp vs\n{}"),
        ("0 2.7 6 3.5\n30 2.7 6 3.5\n30 3.3 8 4.5\n", "another order", "depth rho vp vs\n{}"),
        (
            SI_LAYERS,
            "unit in a heading",
            "thickness (m), vp (m/s), vs (m/s), density (kg/m^3)\n{}",
        ),
    ],
)
def test_a_refusal_says_why_and_its_advice_works(saved, text, words, mended):
    for read in (truth, lambda path: load_problem(job(path))):
        with pytest.raises(InputError, match=words):
            read(saved(text))
    if mended:
        path = saved(mended.format(text))
        assert_array_equal(values_of(truth(path))[::2], CRUST[::2])
        assert_allclose(vs_between(load_problem(job(path)), [0, 30, 60]), [3.5, 4.5])


def test_depths_of_soil_without_a_unit_are_not_taken_as_km(saved):
    rows = "0,180\n20,180\n20,400\n"
    with pytest.raises(InputError, match=r'Write "depth \(m\)"'):
        load_problem(job(saved(f"depth,Vs (m/s)\n{rows}")))
    problem = load_problem(job(saved(f"depth (m),Vs (m/s)\n{rows}"), depth=[0, 0.05]))
    assert_allclose(vs_between(problem, [0, 0.02, 0.05]), [0.18, 0.4])


def test_unknown_columns_are_not_taken_for_anisotropy(saved):
    rows = "30 6 3.5 2.7 0.1 20\n0 8 4.5 3.3 0 0\n"
    with pytest.raises(InputError, match="Call them dvs, psi"):
        truth(saved(f"h vp vs rho clay age\n{rows}"))
    assert solid_parameters(truth(saved(f"h vp vs rho dvs psi\n{rows}")))["psi"][0] == 20


def test_a_first_column_that_could_be_either_gets_a_warning(saved, command):
    path = saved(tomli_w.dumps(job(saved("10 3.4\n35 3.8\n60 4.5\n"))), "job.toml")
    assert "taken as depth, but could be thickness" in command("check", "--quick", path)[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [("0 1.5\n20 1.5\n50 3\n", "holds depths"), ("thickness vp\n20 6\n0 8\n", "where q was")],
)
def test_a_model_with_own_parameters_is_checked_too(saved, text, words):
    with pytest.raises(InputError, match=words):
        read_truth(saved(text), ["q"], "raysum", 1.5)
