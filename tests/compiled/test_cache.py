"""The cache of machine code is never stale, and always has a place."""

import shutil

from helpers import ROOT, launch
from imports import MODULES, import_graph

from hpcrj.compiled import cache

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


def test_every_file_that_can_end_up_in_machine_code_is_in_the_digest(tmp_path):
    """Those are the files that compile anything, and those that they import."""
    package = shutil.copytree(ROOT / "hpcrj", tmp_path / "hpcrj")
    graph = import_graph()
    compiling = {name for name, imported in graph.items() if "hpcrj.compiled.jit" in imported}
    assert "hpcrj.sampler.moves.value" in compiling
    for name in compiling.union(*map(graph.get, compiling)):
        if name.split(".")[1] in ("arrays", "errors", "observations"):  # no kernel reads these
            continue
        path, before = tmp_path / MODULES[name].relative_to(ROOT), cache.source_digest(package)
        path.write_text(path.read_text() + "\n")
        assert cache.source_digest(package) != before, name
