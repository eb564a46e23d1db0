"""A damaged model or table of stations gives a result or one clear message, and nothing else."""

import numpy as np
import pytest
from damage import assert_result_or_message, damaged, seeded
from helpers import CASES
from hypothesis import given
from hypothesis import strategies as st

from hpcrj.earth.model import layer_table
from hpcrj.observations.models.model_file import read_knots, read_model
from hpcrj.observations.station_table import read_station_table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
MODELS = {
    "m.tvel": (CASES / "reference_formats" / "m.tvel").read_text(),
    "m.card": (CASES / "reference_formats" / "m.card").read_text(),
    "m.nd": "0 1.5 0 1\n3 1.5 0 1\n3 6 3 3\n9 6 3.2 3\nmantle\n9 8 4 3\n2891 13 7 5\n2891 8 0 9\n",
    "geopsy": (CASES / "model_count_line" / "geopsy.txt").read_text(),
    "raysum": "9000 2800 6000 3000 0 5 5 10 20 0 0\n0 3300 8000 4500 1 0 0 0 0 90 10\n",
    "telewavesim": "9 2800 6 3 tri 5 10 20\n0 3300 8 4.5 iso 0 0 0\n",
    "bayhunter": "z vp vs rho qp qs\n0 6 3 3 500 225\n9 8 4 3 500 225\n",
    "depths": "0 3\n9 3.5\n9 4\n",
    "radial": "radius,vsv,xi,poisson\n6300,4,1.1,0.25\n6371,3,1,0.3\n",
    "soil": "top (m);bottom (m);Vs (m/s);dvs (%);psi\n0;5;180;2;30\n5;20;300;0;0\n",
}
TABLES = [
    'Stations\nname,lat,lon,"Water (m)",note\nA,1,2,"3800",x #1\nB,3,4,,"a\nb"\nTotal,,,3800,\n',
    '# x y site\n1 2 "a b"\n3 4 c # moved\n',
    "site\tname\twater\n\t\tm\n#2 ridge\tA\t1,5\nridge\tB\t2\n\tMean\t1,75\n",
]


def uses_of_a_model():
    yield lambda path: layer_table(read_model(path))
    yield lambda path: read_knots(path, ["vs"], 50)
    yield lambda path: read_knots(path, ["vp", "vs", "density"], 2400)


@pytest.mark.parametrize("name", MODELS)
@seeded
@given(data=st.data())
def test_a_damaged_model(folder, name, data):
    (path := folder / name).write_bytes(data.draw(damaged(MODELS[name])))
    for read in uses_of_a_model():
        assert_result_or_message(read, path, str(path))


@pytest.mark.parametrize("name", MODELS)
def test_the_undamaged_model_is_read(folder, name):
    (folder / name).write_text(MODELS[name])
    assert all(np.any(read(folder / name)) for read in uses_of_a_model())


@pytest.mark.parametrize("text", TABLES, ids=range(len(TABLES)))
@seeded
@given(data=st.data())
def test_a_damaged_table_of_stations(folder, text, data):
    (path := folder / "table").write_text(text)
    assert len(read_station_table(path)) == 2
    path.write_bytes(data.draw(damaged(text)))
    assert_result_or_message(lambda path: len(read_station_table(path)), path, str(path))
