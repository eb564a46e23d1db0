"""The manual: its commands, scripts and jobs are run, shortened, and its links are followed."""

import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import matplotlib
import pytest
from helpers import EXAMPLE, ROOT, thorough

from hpcrj.cli.main import main
from hpcrj.job import load
from hpcrj.job.problem import load_problem

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("jobs/*/*.md"))]
# bash expands each line, and hands the words to this process, which is already warm.
SHELL = r"""
set -e
hand() { printf '%s\t' "$@"; echo; read -r; }
hpcrj() { hand hpcrj "$@"; }
python() { hand python "$@"; }
mpirun() { shift 2; "$@"; }
make() { :; }
pytest() { :; }
"""


def blocks(page, language=r"\w+"):
    return re.findall(rf"^```({language})\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M)


def run_shell(script):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(["bash", "-c", SHELL + script], **pipes) as shell:
        for line in shell.stdout:
            program, *words = line.split("\t")[:-1]
            if program == "hpcrj":
                words += ["--dpi", "40"] * (words[0] == "plot")
                assert main(words) == 0, line
            else:
                with pytest.MonkeyPatch.context() as patch:
                    patch.setattr(sys, "argv", words)
                    runpy.run_path(words[0], run_name="__main__")
            print(file=shell.stdin, flush=True)
    assert shell.returncode == 0


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Runs a page's blocks in order, with chains of so many iterations."""
    read_toml = load._read_toml
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hpcrj.cli.conclusion.conclude", lambda *_: "")
    monkeypatch.setattr("hpcrj.results.collector.PREDICTED_DRAWS", 20)
    monkeypatch.setattr("hpcrj.plots.report.DPI", 40)
    matplotlib.use("agg")

    def run(page, iterations, on_toml=None, **words):
        def shortened(path):
            job = read_toml(path)
            kept = {k: v for k, v in job.get("sampler", {}).items() if k in ("method", "seed")}
            return job | {"sampler": kept | {"chains": 2, "iterations": iterations}}

        monkeypatch.setattr(load, "_read_toml", shortened)
        for language, text in blocks(page):
            for word, meant in words.items():
                text = text.replace(word, str(meant))
            if language == "sh":
                run_shell(text)
            elif language == "python":
                exec(text, {})
            else:
                on_toml(text)

    return run


def test_the_readme(follow):
    follow("README.md", 2000)
    assert Path("mine/out/report.html").exists()


def test_the_pages_that_take_a_job_for_granted(follow):
    shutil.copytree(EXAMPLE, ".", dirs_exist_ok=True)
    for page in ("python", "checkpoints", "results"):
        follow(f"docs/{page}.md", 10_000)
    assert len([*Path("out").glob("chain*.mod")]) == 3


def test_preparing(follow):
    script = blocks("docs/prepare.md")[0][1]
    assert "--example" in script
    follow("docs/prepare.md", 200, FOLDER="--example")
    assert Path("st/out/ensemble.h5").exists()


def test_the_tutorial(follow, field):
    shutil.copytree(field / "snu", "snu")
    job = tomllib.loads(blocks("docs/tutorial.md", "toml")[0][1])
    assert job == tomllib.loads((ROOT / "jobs/snu/job.toml").read_text())

    def save(text):
        if (first := Path("snu/job.toml")).exists():
            Path("snu/free.toml").write_text(text + first.read_text().split("\n\n", 1)[1])
        else:
            first.write_text(text)

    follow("docs/tutorial.md", 10_000, save)
    assert all(Path("snu", name).exists() for name in ("both.pdf", "figure.pdf"))


@pytest.mark.parametrize(
    "name",
    [
        "bodin2012",
        "bodin2014",
        "bodin2016",
        thorough("roy2017"),
        thorough("wirth2017"),
        thorough("magnetotelluric"),
    ],
)
def test_the_experiments(follow, name, monkeypatch):
    shutil.copytree(ROOT / "jobs", "jobs", ignore=shutil.ignore_patterns("out", "*.png"))
    shutil.copytree(EXAMPLE, "hpcrj/example")
    monkeypatch.chdir(Path("jobs", name))
    follow(f"jobs/{name}/README.md", 60)
    assert [*Path().rglob("ensemble.h5")]


@pytest.mark.parametrize("name", ["hyb", "q20a"])
def test_the_stations(follow, field, name):
    shutil.copytree(ROOT / "jobs" / name, ".", dirs_exist_ok=True)
    follow(f"jobs/{name}/README.md", 60, FOLDER=field)
    assert [*Path().rglob("ensemble.h5")]


@pytest.mark.parametrize("page", ["anisotropy", "model", "extending"])
def test_fragments_of_jobs_load(page, tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    (tmp_path / "times.txt").write_text("1 0.4\n2 0.8\n")
    for _, text in blocks(f"docs/{page}.md", "python"):
        (tmp_path / "delay.py").write_text(text)
    fragments = blocks(f"docs/{page}.md", "toml")
    assert fragments
    for _, text in fragments:
        job = {"data": [{"type": "dispersion", "file": "rayleigh_phase.txt"}]}
        assert load_problem(job | tomllib.loads(text), tmp_path).data


def test_the_array_of_the_manual(command, tmp_path):
    job, table = re.findall(
        r"^```\w*\n(.*?)^```", (ROOT / "docs/arrays.md").read_text(), re.S | re.M
    )
    (tmp_path / "job.toml").write_text(job)
    (tmp_path / "stations.csv").write_text(table)
    for name in ("HYB", "OBS1"):
        shutil.copy(EXAMPLE / "rayleigh_phase.txt", tmp_path / f"{name}.csv")
    status, output, _ = command("check", tmp_path / "job.toml", "--quick")
    assert (status, output[:10]) == (0, "2 stations")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", h).replace(" ", "-") for h in headings], path
