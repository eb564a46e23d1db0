"""NUMBA_BOUNDSCHECK=1 checks every index in a kernel, including vector loads and stores."""

import json

import pytest
from helpers import launch

from hpcrj.compiled.cache import source_digest
from hpcrj.compiled.lanes import WIDTH

SIZE = 2 * WIDTH
PROBE = """
import json, sys
import numpy as np
from hpcrj.compiled.jit import inline, kernel
from hpcrj.compiled.lanes import WIDTH, load, spread, store, sum_of_lanes

@kernel
def by_index(array, start):
    return array[start]

@inline
def inner_load(array, start):
    return load(array, start)

@kernel
def by_load(array, start):
    return sum_of_lanes(inner_load(array, start))

@kernel
def inner_store(array, start):
    store(array, start, spread(1.0))

@kernel
def by_store(array, start):
    inner_store(array, start)

def raises(function, start):
    # The array is the middle of a larger one, so an unchecked access does no harm.
    try:
        function(np.zeros(10 * WIDTH)[4 * WIDTH : 6 * WIDTH], start)
    except IndexError:
        return True
    return False

starts = range(-3 * WIDTH, 3 * WIDTH)
allowed = {
    function.__name__: [start for start in starts if not raises(function, start)]
    for function in (by_index, by_load, by_store)
}
print(json.dumps(allowed))
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bounds")
    (folder / "probe.py").write_text(PROBE)
    return folder


@pytest.fixture(scope="module")
def allowed(folder):
    """The starts that raise nothing: without checks, with them, and without them again.

    The three processes share one cache root, so each would load the wrong code if it could.
    """
    cache = str(folder / "cache")
    runs = (
        launch(None, folder / "probe.py", NUMBA_BOUNDSCHECK=setting, NUMBA_CACHE_DIR=cache)
        for setting in ("0", "1", "0")
    )
    return [json.loads(run.stdout) for run in runs]


def test_a_plain_index_outside_the_array_raises(allowed):
    """As in Python, a negative index counts from the end."""
    assert allowed[1]["by_index"] == list(range(-SIZE, SIZE))


@pytest.mark.parametrize("access", ["by_load", "by_store"])
def test_a_vector_with_any_item_outside_the_array_raises(allowed, access):
    assert allowed[1][access] == list(range(SIZE - WIDTH + 1))


def test_checked_and_unchecked_code_are_cached_apart(folder, allowed):
    for unchecked in (allowed[0], allowed[2]):
        assert all(len(starts) == 6 * WIDTH for starts in unchecked.values())
    names = {path.name for path in (folder / "cache" / "hpcrj").iterdir()}
    assert names == {min(names), f"{min(names)}-boundscheck"}
    assert min(names).startswith(source_digest())
