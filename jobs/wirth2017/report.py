"""The tables of README.md: `python report.py MODEL RUN`, for a job that lists its layers."""

import sys
from pathlib import Path

import hpcrj
from hpcrj.analysis.quantities import listed_unknowns
from hpcrj.observations.models.model_file import read_model
from hpcrj.plots import truth

COLUMNS = "thickness", "vp", "vs", "percent", "trend", "plunge", "strike", "dip"


def main(model_file: Path, folder: Path) -> None:
    ensemble, model = hpcrj.open_ensemble(folder), read_model(model_file)
    summary = ensemble.summary()
    for layer in sorted({name.rpartition("_")[2] for name in listed_unknowns(ensemble)}):
        cells = [f"{folder.parent.name}, {layer}"]
        for name in COLUMNS:
            digits = {"vp": 2, "vs": 2, "percent": 1, "thickness": 1}.get(name, 0)
            stats, true = (
                summary["scalars"][f"{name}_{layer}"],
                truth.value(model, f"{name}_{layer}"),
            )
            text = f"{true:g}: {stats['median']:.{digits}f} ± {stats['std']:.{digits}f}"
            cells.append(text.replace("nan", "none"))
        print(f"| {' | '.join(cells)} | {summary['convergence']['r_hat']:.3f} |")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
