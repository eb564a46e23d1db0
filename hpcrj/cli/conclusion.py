"""What a run ends with: its summary, and its main figure."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from hpcrj.analysis.diagnostics import disagreement
from hpcrj.analysis.export.text import stations_text, summary_text
from hpcrj.ensemble.array_file import summarise_stations
from hpcrj.ensemble.contents import ARRAY_MARK
from hpcrj.restart.opening import open_ensemble
from hpcrj.runner.stations.folder import profiles_so_far
from hpcrj.runner.subprocesses import aside

DPI = 130  # for a first look


def _draw_array(folder: Path) -> str:
    from hpcrj.plots.array import array_figure

    array_figure(profiles_so_far(folder), path := folder / "profiles.png", DPI)
    return f"Wrote {path}\n"


def _draw(folder: Path, summary: dict[str, Any] | None = None) -> str:
    from hpcrj.plots import catalogue, comparisons, figures

    drawings = [figures.summary, *[comparisons.modes] * bool(summary and summary["modes"])]
    alarm = disagreement(summary["convergence"]) if summary else ""
    ensemble, paths = open_ensemble(folder), [folder / f"{d.__name__}.png" for d in drawings]
    for drawing, path in zip(drawings, paths, strict=True):
        catalogue.save_figure(drawing, ensemble, path, DPI, alarm=alarm)
    return "".join(f"Wrote {path}\n" for path in paths)


def _sum_up(folder: Path) -> dict[str, Any]:
    return open_ensemble(folder).summary()


def conclude(folder: Path) -> str:
    if (folder / ARRAY_MARK).exists():
        profiles = profiles_so_far(folder)
        has_draws = any(values.ndim == 2 for values in profiles.values())
        drawn = aside(_draw_array, folder) if has_draws else ""
        return f"{drawn}\n{stations_text(summarise_stations(profiles))}"
    with ThreadPoolExecutor(1) as pool:
        drawing = pool.submit(aside, _draw, folder)  # in the hope that the chains agree
        # A run until converged has paid for the statistics library already.
        summary = _sum_up(folder) if "arviz_stats" in sys.modules else aside(_sum_up, folder)
        drawn = drawing.result()
    if summary["modes"] or disagreement(summary["convergence"]):
        drawn = aside(_draw, folder, summary)
    return f"{drawn}\n{summary_text(summary)}"
