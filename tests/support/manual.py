"""Running the code blocks of the manual."""

import re
import runpy
import subprocess
import sys

import pytest
from helpers import ROOT

from hpcrj.cli.main import main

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
