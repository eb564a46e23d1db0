"""The package as a whole: its cache and the direction of its imports."""

import re
import shutil

import pytest
from helpers import ROOT, launch

from hpcrj.compiled import cache

# A package imports only from those before it.
ORDER = [
    "compiled",
    "earth",
    "forward",
    "observations",
    "prepare",
    "likelihood",
    "sampler",
    "job",
    "ensemble",
    "restart",
    "runner",
    "plots",
    "cli",
]
DENSITY = """
import sys; sys.path.insert(0, sys.argv[1])
import numpy as np
from hpcrj.earth.scaling import Recipe, fill_layers, layers_of
layers = layers_of([0], [[2.0, 1.5, 1.0]], Recipe())
print(layers[0, 1], len(fill_layers.stats.cache_hits))
"""


def test_an_edit_in_another_file_never_leaves_stale_code(tmp_path):
    shutil.copytree(ROOT / "hpcrj", tmp_path / "hpcrj")

    def second_column_and_cache_hits():
        return launch(
            None, "-c", DENSITY, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache")
        ).stdout.split()

    assert second_column_and_cache_hits() == ["3.0", "0"]
    assert second_column_and_cache_hits() == ["3.0", "1"]
    columns = tmp_path / "hpcrj" / "earth" / "layers.py"
    columns.write_text(columns.read_text().replace("THICKNESS, VP, VS,", "THICKNESS, VS, VP,"))
    assert second_column_and_cache_hits() == ["2.0", "0"]


def test_an_unwritable_home_falls_back_to_a_private_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "file"))
    monkeypatch.setattr(cache.tempfile, "tempdir", str(tmp_path))
    folder = cache.cache_folder.__wrapped__()
    assert folder.parents[1] == tmp_path
    assert folder.parent.stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("package", ORDER)
def test_imports_point_one_way(package):
    for path in (ROOT / "hpcrj" / package).glob("*.py"):
        imported = set(re.findall(r"from hpcrj\.(\w+)", path.read_text())) & set(ORDER)
        assert imported <= set(ORDER[: ORDER.index(package) + 1]), path
        # The cache's name covers these packages alone.
        assert package in cache.KERNEL_PACKAGES or "compiled.jit" not in path.read_text(), path
