"""The file format, written and read with no sampler."""

import h5py
import numpy as np
import pytest
import xarray
from numpy.testing import assert_array_equal

import hpcrj
from hpcrj.ensemble.contents import FORMAT_VERSION, Piece, Variable
from hpcrj.ensemble.reader import read_contents
from hpcrj.ensemble.writer import Layout, add_groups, lay_out, write_pieces

COUNTS = np.arange(10).reshape(2, 5)


@pytest.fixture
def path(tmp_path):
    """Two chains of five draws, written in pieces and out of order."""
    no_draws = {"n_layers": Variable(("draw",), COUNTS[0, :0], {"units": "layers"})}
    layout = Layout({"posterior": no_draws, "sample_stats": no_draws}, 2, 5, piece_length=3)
    lay_out(path := tmp_path / "ensemble.h5", layout)
    places = (1, 3), (0, 0), (1, 0), (0, 3)
    write_pieces(
        path, (Piece(c, d, {"posterior/n_layers": COUNTS[c, d : d + 3]}) for c, d in places)
    )
    small = {"x": Variable(("period",), np.array([0.5, 2.0]))}
    attributes = dict.fromkeys(("job", "inputs", "files", "versions"), "{}")
    add_groups(path, {"observed_data": small, "histograms": small, "prior": {}}, attributes)
    return path


def test_what_is_written_is_read(path):
    contents = read_contents(path)
    assert contents.shape == (2, 5)
    assert_array_equal(contents.groups["posterior"]["n_layers"], COUNTS)
    assert contents.groups["posterior"].attributes["n_layers"] == {"units": "layers"}
    assert list(contents.groups["observed_data"]) == ["x"]
    assert not contents.groups["prior"]


def test_it_is_netcdf(path):
    with xarray.open_datatree(path, engine="h5netcdf") as tree:
        assert tree["posterior"]["n_layers"].dims == ("chain", "draw")
        assert_array_equal(tree["observed_data"]["x"], [0.5, 2.0])


def test_a_newer_format_is_refused(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    with pytest.raises(hpcrj.InputError, match="Upgrade hpcrj"):
        hpcrj.open_ensemble(path)
