"""What a run ends with: its summary, and its main figure.

The statistics and plotting libraries run in subprocesses, so that rank 0 uses little memory.
"""

import functools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from hpcrj.analysis.convergence import diagnose_all
from hpcrj.analysis.diagnostics import Diagnoses, convergence_banner, verdict
from hpcrj.analysis.export.text import stations_text, summary_text
from hpcrj.analysis.stations import summarise_stations
from hpcrj.analysis.summary import summarise
from hpcrj.ensemble.contents import ARRAY_MARK
from hpcrj.restart.opening import open_ensemble
from hpcrj.runner.stations.folder import profiles_so_far
from hpcrj.runner.subprocesses import in_subprocess

DPI = 130  # for a first look


def _draw_array(folder: Path, profiles: dict[str, np.ndarray]) -> str:
    from hpcrj.plots.array import array_figure

    array_figure(profiles, path := folder / "profiles.png", DPI)
    return f"Wrote {path}\n"


def _draw(folder: Path, banner: str, modes: list[dict[str, Any]] | None = None) -> str:
    """Draw the summary figure or, if `modes` are given, the figure of the modes."""
    from hpcrj.plots import catalogue, comparisons, figures

    path = folder / ("modes.png" if modes else "summary.png")
    drawing = (
        functools.partial(comparisons.mode_profiles, modes=modes) if modes else figures.summary
    )
    catalogue.save_figure(drawing, open_ensemble(folder), path, DPI, banner=banner)
    return f"Wrote {path}\n"


def _diagnose(folder: Path) -> Diagnoses:
    return diagnose_all(open_ensemble(folder))


def conclude(folder: Path, diagnoses: Diagnoses | None) -> str:
    """Draw the figures, and return the text to print. `diagnoses` are the run's, if it has any."""
    if (folder / ARRAY_MARK).exists():
        profiles = profiles_so_far(folder)
        has_draws = any(values.ndim == 2 for values in profiles.values())
        drawn = in_subprocess(_draw_array, folder, profiles) if has_draws else ""
        return f"{drawn}\n{stations_text(summarise_stations(profiles))}"
    diagnoses = diagnoses or in_subprocess(_diagnose, folder)
    banner = convergence_banner(verdict(diagnoses))
    with ThreadPoolExecutor(2) as pool:
        drawings = [pool.submit(in_subprocess, _draw, folder, banner)]
        summary = summarise(open_ensemble(folder), diagnoses)
        if summary["modes"]:
            drawings.append(pool.submit(in_subprocess, _draw, folder, banner, summary["modes"]))
    drawn = "".join(drawing.result() for drawing in drawings)
    return f"{drawn}\n{summary_text(summary)}"
