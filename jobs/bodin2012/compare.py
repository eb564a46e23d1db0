"""Set the six experiments side by side: `python compare.py FOLDER`, where FOLDER/NAME is each run.

Prints the table in README.md and draws FOLDER/comparison.png.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import hpcrj
from hpcrj.plots import panels

NAMES = ("noise_right", "noise_wrong", "noise_unknown", "rf_alone", "dispersion_alone", "joint")
THICKNESS, _, VS, _ = np.loadtxt(Path(hpcrj.__file__).parent / "example" / "true_model.txt").T
INTERFACES = np.cumsum(THICKNESS[:-1])
DEPTHS = np.arange(0.25, 60, 0.5)


def table_row(name: str, folder: Path) -> str:
    ensemble = hpcrj.open_ensemble(folder / name)
    posterior, vs = ensemble.posterior, ensemble.profiles(DEPTHS).reshape(-1, len(DEPTHS))
    error = np.sqrt(np.mean((vs.mean(axis=0) - VS[np.searchsorted(INTERFACES, DEPTHS)]) ** 2))
    width = np.diff(np.quantile(vs, (0.05, 0.95), axis=0), axis=0).mean()
    found = [(abs(posterior["top"] - depth) < 1).any(axis=-1).mean() for depth in INTERFACES]
    noise = [key for key in ("rf_sigma", "rf_r", "rayleigh_sigma") if key in posterior]
    cells = (
        name,
        f"{posterior['n_layers'].mean():.1f}",
        f"{error:.2f}",
        f"{width:.2f}",
        " ".join(f"{chance:.2f}" for chance in found),
        ", ".join(f"{posterior[key].mean():.3f}" for key in noise),
        f"{ensemble.summary()['convergence']['r_hat']:.2f}",
    )
    return f"| {' | '.join(cells)} |"


def main(folder: Path) -> None:
    figure = Figure(figsize=(13, 10), layout="constrained")
    for name, part in zip(NAMES, figure.subfigures(2, 3).flat, strict=True):
        print(table_row(name, folder))
        ensemble = hpcrj.open_ensemble(folder / name)
        left, right = part.subplots(1, 2, sharey=True, width_ratios=(3, 1))
        panels.density(left, ensemble)
        panels.true_model(left, THICKNESS, VS)
        panels.interfaces(right, ensemble)
        part.suptitle(name, fontweight="bold")
    figure.savefig(folder / "comparison.png", dpi=90)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
