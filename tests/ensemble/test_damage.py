"""An ensemble with a damaged group or array gives one clear message."""

import re

import pytest
from helpers import REFERENCE

from hpcrj import InputError
from hpcrj.ensemble.reader import read_contents


def test_a_damaged_object_header_is_named_as_damage(tmp_path):
    whole, path = (REFERENCE / "format_1" / "ensemble.h5").read_bytes(), tmp_path / "ensemble.h5"
    headers = [found.start() for found in re.finditer(b"OHDR", whole)]  # HDF5's signature for one
    assert len(headers) > 20
    for start in headers[:20]:  # the root, and the posterior's arrays
        path.write_bytes(whole[:start] + bytes(4) + whole[start + 4 :])
        with pytest.raises(InputError, match="damaged"):
            read_contents(path)
