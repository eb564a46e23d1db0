"""Tables of stations, as spreadsheets save them and as people type them."""

import csv
import io

import h5py
import numpy as np
import pytest
from helpers import CASES, EXAMPLE

from hpcrj import InputError
from hpcrj.analysis.export.tables import array_csvs
from hpcrj.ensemble.array_file import read_profiles, write_profiles
from hpcrj.job.array.stations import read_stations
from hpcrj.job.load import read_job
from hpcrj.observations.station_table import read_station_table

CASE = CASES / "station_table"
NOTES = [
    "Ridge #2",
    "#2 ridge",
    "a, b; c | d\te",
    'the "big" one',
    "two\nlines",
    "50 % !",
    "",
    "甲\uff0c乙",
]


def problems(path, data=None, **model):
    table = {"type": "dispersion", "file": str(CASE / "c.txt")}
    keys = {"array": {"table": str(path)}, "model": model, "data": [data or table]}
    array = read_stations(read_job(keys))
    return [*map(array.load, range(len(array.stations)))]


def test_the_case_keeps_its_water():
    array = read_stations(read_job(CASE / "job.toml"))
    assert array.load(0).job.model.water.depth == 3.8
    assert array.stations[0].cells["site"] == "Ridge #2"


@pytest.mark.parametrize(
    ("file", "name", "column", "cell"),
    [
        ("elev.csv", "HYB", "elevation", "510"),
        ("semi2.csv", "HYB", "note", "noisy; check"),
        ("hindi.csv", "हैदराबाद", "longitude", "78.55"),
    ],
)
def test_the_cases_that_were_refused(file, name, column, cell):
    first = read_station_table(CASE / file)[0]
    assert (first.name, first.cells[column]) == (name, cell)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("columns", ["name note water", "note name water", "water name note"])
def test_any_text_in_a_cell(saved, separator, encoding, columns):
    rows = [{"name": f"S{n}", "note": note, "water": "3.8"} for n, note in enumerate(NOTES)]
    rows[2]["water"] = ""
    writer = csv.DictWriter(text := io.StringIO(), columns.split(), delimiter=separator)
    writer.writeheader()
    writer.writerows(rows)
    assert [
        row.cells for row in read_station_table(saved(text.getvalue().encode(encoding)))
    ] == rows


@pytest.mark.parametrize(
    "text",
    [
        "name lat lon\nA 1 2  # moved\n# C 5 6\nB 3 4\n",
        "# name lat lon\nA, 1, 2\nB, 3, 4\n",
        "name,lat,lon\nA,1,2 # moved, in 2020\n#C,5,6\nB 3 4\n",
        "name\tlat\tlon\nA 1 2\nB\t3 4\n",
        "Station list\nname lat lon\n# station A moved\nA 1 2\nB 3 4\n",
        "#Network|Station|Latitude|Longitude\nXX|A|1|2\nXX|B|3|4\n",
        ",name,lat,lon,,\n0,A,1,2,,\n1,B,3,4,,\n,,,,,\n",
    ],
)
def test_typed_tables_keep_working(saved, text):
    found = [
        (r.name, r.cells["latitude"], r.cells["longitude"]) for r in read_station_table(saved(text))
    ]
    assert found == [("A", "1", "2"), ("B", "3", "4")]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("name,water\nA,1\nB,2\nTotal,3\n", "A B"),
        ("name,lat,lon,events\nA,1,2,5\nB,3,4,6\nTOTAL,,,11\n", "A B"),
        ("name,lat,lon\nA,1,2\nB,3,4\nAverage,2,3\nTotal: 2 stations\n", "A B"),
        ("net;name;n\nXX;A;5\nXX Total;;5\nYY;B;6\nGesamtergebnis;;11\n", "A B"),
        ("name,lat,lon\nA,1,2\nTOTAL,30,40\nSUM,50,60\n合计,,\n", "A TOTAL SUM"),
    ],
)
def test_a_total_is_not_a_station(saved, text, names):
    assert [row.name for row in read_station_table(saved(text))] == names.split()


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("Station name,Water depth (m)\nA,3800\n", "water_depth"),
        ('name,"Water\n[m]"\nA,3800\n', "water"),
        ("name water (m)\nA 3800\n", "water"),
        ("name;water in km\nA;3,8\n", "water"),
        ("name,water\n,m\nA,3800\n", "water"),
        ("name,water_m\nA,3800\n", "water_m"),
        ("name,पानी (m)\nA,3800\n", "पानी"),
    ],
)
def test_a_unit_in_a_heading_is_obeyed(saved, text, column):
    (problem,) = problems(saved(text), water=f"{{{column}}}")
    assert problem.job.model.water.depth == 3.8


@pytest.mark.parametrize(
    ("text", "words", "mended"),
    [
        ("name,water (fathoms)\nA,2\n", "Give it in km, m", "name,water (m)\nA,3800\n"),
        ("name,water (m/s)\nA,2\n", "water cannot take", "name,water (km)\nA,3.8\n"),
        ("name,lon (°W),water\nA,41,3.8\n", "positive to", "name,longitude,water\nA,-41,3.8\n"),
        ('name,water\nA,"3,800"\n', "thousands", "name,water\nA,3.8\n"),
        ("name,site,water\nA,a, b,3.8\n", "put quotes", 'name,site,water\nA,"a, b",3.8\n'),
        ('name,site,water\nA,"a,3.8\nB,b,1\n', "never closed", 'name,site,water\nA,"a",3.8\n'),
    ],
)
def test_a_refusal_says_why_and_its_advice_works(saved, text, words, mended):
    with pytest.raises(InputError, match=words):
        problems(saved(text), water="{water}")
    assert problems(saved(mended), water="{water}")[0].job.model.water.depth == 3.8


@pytest.mark.parametrize(("header", "slowness"), [("plain", 0.06), ("bayhunter", 6.6717)])
def test_a_slowness_in_s_per_degree(saved, header, slowness):
    data = {"type": "receiver_function", "file": str(EXAMPLE / "rf.txt")}
    data |= {"slowness": "{p}", "gaussian": 2.5, "header": header, "strict": False}
    (problem,) = problems(saved("name,p (s/deg)\nA,6.6717\n"), data)
    assert problem.job.data[0].slowness == pytest.approx(slowness)


def test_exported_coordinates_keep_their_digits(saved, tmp_path):
    rows = read_station_table(saved("x,y\n5123451,432100.125\n5123454,-0.000012345678\n"))
    write_profiles(path := tmp_path / "p.nc", [row.cells for row in rows], lambda _: "failed", 60)
    profiles = dict(read_profiles(path)) | {"moho_mean": np.array([100 / 3, np.nan])}
    exported = list(csv.DictReader(io.StringIO(array_csvs(profiles)["stations.csv"])))
    assert [(row["station"], row["x"], row["y"], row["moho_mean"]) for row in exported] == [
        ("x5123451_y432100.125", "5123451", "432100.125", "33.3333"),
        ("x5123454_y-0.000012345678", "5123454", "-0.000012345678", ""),
    ]


def test_profiles_keep_the_unit_of_a_column(tmp_path):
    rows = [row.cells for row in read_station_table(CASE / "elev.csv")]
    write_profiles(path := tmp_path / "p.nc", rows, lambda _: "failed", 60)
    with h5py.File(path) as file:
        assert list(file["surface_elevation"]) == [0.51, 0.1]
        assert (list(file["elevation"]), file["elevation"].attrs["units"]) == ([510, 100], "m")


def test_joined_tables_lose_no_row(tmp_path):
    (tmp_path / "table").write_text("name,kind\nA,obs\nB,station\nname,kind\nC,obs\n")
    assert [row.name for row in read_station_table(tmp_path / "table")] == ["A", "B", "C"]


@pytest.mark.parametrize(
    "text",
    [
        "Station list\nStation;Lat;Lon\nA;1,5;-2\n\n",
        "# the station table\n# name lat lon\nA 1.5 -2\n",
        "\ufeffname\tlatitude\tlongitude\r\nA\t1.5\t-2\r\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, text):
    (tmp_path / "table").write_text(text, encoding="utf-8")
    ((name, _, cells),) = read_station_table(tmp_path / "table")
    assert (name, cells["latitude"].replace(",", "."), cells["longitude"]) == ("A", "1.5", "-2")
