"""Set runs on synthetic data side by side: `python compare.py MODEL FIGURE RUN...`.

Prints a table and draws the figure. A true interface counts as found within 1 km, or 5 % of its
depth if that is more. A spurious one is anywhere else, and changes Vs by over 0.1 km/s. A run
that has not converged gets only its R-hat in the table.
"""

import math
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import hpcrj
from hpcrj.analysis.ensemble import Ensemble
from hpcrj.earth.model import solid_parameters
from hpcrj.observations.models.model_file import read_model
from hpcrj.plots import panels

HEADING = (
    "| run | mean layers | rms error of mean Vs (km/s) | mean width of its 90 % interval | "
    "chance of each true interface | spurious interfaces | worst R-hat |\n" + "| --- " * 7 + "|"
)


def results(ensemble: Ensemble, model: hpcrj.Model) -> list[str]:
    interfaces = np.cumsum(model.thickness[:-1])
    posterior, edges = ensemble.posterior, ensemble.histograms["depth_edge"]
    depths = edges[1::2]
    vs = ensemble.profiles(depths).reshape(-1, len(depths))
    truth = model.vs[np.searchsorted(interfaces, depths, side="right")]
    near = abs(posterior["top"][:, :, 1:, None] - interfaces) < np.maximum(1, 0.05 * interfaces)
    spurious = (abs(np.diff(posterior["vs"])) > 0.1) & ~near.any(axis=-1)
    return [
        f"{posterior['n_layers'].mean():.1f}",
        f"{np.sqrt(np.mean((vs.mean(axis=0) - truth) ** 2)):.2f}",
        f"{np.diff(np.quantile(vs, (0.05, 0.95), axis=0), axis=0).mean():.2f}",
        " ".join(f"{probability:.2f}" for probability in near.any(axis=2).mean(axis=(0, 1))),
        f"{spurious.sum(axis=-1).mean():.1f}",
    ]


def table_row(name: str, cells: list[str], verdict: dict) -> str:
    shown = cells if verdict["converged"] else ["-"] * len(cells)
    return f"| {name} | {' | '.join(shown)} | {verdict['r_hat']:.3f} |"


def main(model_file: Path, figure_file: Path, *folders: Path) -> None:
    model, rows = read_model(model_file), math.ceil(len(folders) / 3)
    truth = solid_parameters(model)
    parameters = ["vs", "xi"] if np.any(truth["xi"] != 1) else ["vs"]
    columns = math.ceil(len(folders) / rows)
    figure = Figure(
        figsize=((1.8 + 2.4 * len(parameters)) * columns, 5 * rows), layout="constrained"
    )
    print(HEADING)
    for folder, part in zip(folders, np.ravel(figure.subfigures(rows, columns)), strict=False):
        ensemble = hpcrj.open_ensemble(folder)
        verdict = ensemble.summary()["convergence"]
        print(table_row(folder.name, results(ensemble, model), verdict))
        *left, right = part.subplots(
            1, len(parameters) + 1, sharey=True, width_ratios=[3] * len(parameters) + [1]
        )
        for axes, name in zip(left, parameters, strict=True):
            panels.density(axes, ensemble, name)
            panels.given_model(axes, model, name)
            axes.label_outer()
        left[0].get_legend().set_visible(folder == folders[0])
        panels.interfaces(right, ensemble)
        warning = "" if verdict["converged"] else " (not converged)"
        part.suptitle(folder.name + warning, fontweight="bold")
    figure.savefig(figure_file, dpi=80)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
