"""The table and figure of README.md: `python report.py JOINT SURFACE_WAVES ISOTROPIC`."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import hpcrj
from hpcrj.analysis.statistics import statistics
from hpcrj.observations.models.model_file import read_model
from hpcrj.plots.figures import draw_profiles

HERE = Path(__file__).parent
MIDDLES = 87.5, 147.5, 245.0  # km; the middles of the anisotropic layers
DEPTHS = np.arange(2.5, 350, 5)
HEADING = (
    "| run | Ψ (°) and chance of anisotropy, at 88 km | 148 km | 245 km "
    "| mean width of the 90 % interval (km/s): Vs | δVs | mean δVs | worst R-hat |\n"
    f"|{' --- |' * 8}"
)


def table_row(folder: Path) -> str:
    ensemble, cells = hpcrj.open_ensemble(folder), [folder.parent.name]
    for depth in MIDDLES:
        axis = statistics(ensemble.profiles(depth, "psi"), 180)
        probability = np.mean(ensemble.profiles(depth, "dvs") > 0)
        direction = f"{axis['mean']:.0f} ± {axis['std']:.1f}" if probability >= 0.005 else "none"
        cells.append(f"{direction}; {probability:.2f}")
    for name in ("vs", "dvs"):
        low, high = np.quantile(ensemble.profiles(DEPTHS, name), (0.05, 0.95), axis=(0, 1))
        cells.append(f"{np.mean(high - low):.3f}")
    cells.append(f"{ensemble.profiles(DEPTHS, 'dvs').mean():.3f}")
    cells.append(f"{ensemble.summary()['convergence']['r_hat']:.3f}")
    return f"| {' | '.join(cells)} |"


def main(*folders: Path) -> None:
    figure = Figure(figsize=(11, 14), layout="constrained")
    models = "model.txt", "model.txt", "isotropic.txt"
    print(HEADING)
    for folder, part, model in zip(folders, figure.subfigures(3), models, strict=True):
        print(table_row(folder))
        draw_profiles(
            part, hpcrj.open_ensemble(folder), read_model(HERE / model), ["vs", "dvs", "psi"]
        )
        part.suptitle(folder.parent.name, fontweight="bold")
    figure.savefig(HERE / "comparison.png", dpi=80)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
