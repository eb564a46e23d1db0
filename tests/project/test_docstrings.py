"""Every public function documents its parameters, and has an example that runs."""

import doctest
import inspect
import re
import shutil

import matplotlib
import pytest
from helpers import EXAMPLE

import hpcrj
from hpcrj.analysis.ensemble import Ensemble


def methods(cls):
    return {
        f"{cls.__name__}.{name}": member
        for name, member in inspect.getmembers(cls, inspect.isroutine)
        if not name.startswith("_")
    }


PUBLIC = {
    name: getattr(hpcrj, name)
    for name in hpcrj.__all__
    if name not in ("InputError", "RunError", "Stopped")
}
PUBLIC |= methods(hpcrj.Model) | methods(Ensemble)


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_is_described(name):
    section = inspect.getdoc(PUBLIC[name]).partition("Parameters\n----------\n")[2]
    headings = re.findall(r"^([\w*, ]+?)(?: : .*)?\n {4}\S", section, re.M)
    described = {word.strip("* ") for heading in headings for word in heading.split(",")}
    assert set(inspect.signature(PUBLIC[name]).parameters) - {"self"} <= described


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, run, tmp_path, monkeypatch):
    """In a folder with the example's data, and its run in out/."""
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    (tmp_path / "out").symlink_to(run.path.parent)
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, name, 0)
    result = doctest.DocTestRunner().run(example)
    assert (result.failed, result.attempted > 1) == (0, True)
