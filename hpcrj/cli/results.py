"""Summaries and figures, of one station or of an array."""

import json
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from hpcrj.ensemble.array_file import read_profiles, summarise_stations
from hpcrj.ensemble.contents import ARRAY_MARK, PROFILES_NAME
from hpcrj.ensemble.report import report, report_stations
from hpcrj.errors import InputError
from hpcrj.runner.array_folder import profiles_so_far
from hpcrj.runner.aside import aside
from hpcrj.runner.opening import open_ensemble


def _profiles_in(path: Path) -> dict[str, np.ndarray] | None:
    if (path / ARRAY_MARK).exists():
        return profiles_so_far(path)
    return read_profiles(path) if path.name == PROFILES_NAME else None


def summary_text(path: Path, as_json: bool = False) -> str:
    if profiles := _profiles_in(path):
        stations = summarise_stations(profiles)
        return (
            json.dumps({"stations": stations}, indent=1) if as_json else report_stations(stations)
        )
    figures = open_ensemble(path).summary()
    return json.dumps(figures, indent=1, allow_nan=False) if as_json else report(figures)


def draw(
    path: Path,
    output: Path | None = None,
    suffix: str = "png",
    model_file: Path | None = None,
    **wishes: Any,
) -> Iterator[Path]:
    """Yields each figure's file once it is written, the main figure first."""
    from hpcrj.plots.array import save_array_figure
    from hpcrj.plots.figures import Wishes, figures_for, save_figure

    output = output or (path if path.is_dir() else path.parent)
    if profiles := _profiles_in(path):
        if "vs_mean" not in profiles:
            raise InputError(f"no station in {path} has draws yet. `hpcrj status` shows why.")
        save_array_figure(profiles, output / f"profiles.{suffix}")
        yield output / f"profiles.{suffix}"
        return
    ensemble, model = open_ensemble(path), None
    if model_file:
        from hpcrj.observations.model_file import read_model

        model = read_model(model_file)
    for name, drawing in figures_for(ensemble, Wishes(**wishes)).items():
        save_figure(drawing, ensemble, output / f"{name}.{suffix}", model)
        yield output / f"{name}.{suffix}"


def _draw_one(folder: Path, name: str) -> str:
    if (folder / ARRAY_MARK).exists():
        return f"Wrote {next(draw(folder))}\n"
    from hpcrj.plots import figures

    figures.save_figure(getattr(figures, name), open_ensemble(folder), folder / f"{name}.png")
    return f"Wrote {folder / name}.png\n"


def _sum_up(folder: Path) -> str:
    if (folder / ARRAY_MARK).exists():
        return f"\n{summary_text(folder)}"
    summary = open_ensemble(folder).summary()
    return f"{aside(_draw_one, folder, 'modes') if summary['modes'] else ''}\n{report(summary)}"


def conclude(folder: Path) -> str:
    """What a run ends with: the main figure and, made meanwhile, the summary and any modes."""
    with ThreadPoolExecutor(1) as pool:
        drawn = pool.submit(aside, _draw_one, folder, "summary")
        # A run until converged has paid for the statistics library already.
        text = _sum_up(folder) if "arviz_stats" in sys.modules else aside(_sum_up, folder)
        return drawn.result() + text
