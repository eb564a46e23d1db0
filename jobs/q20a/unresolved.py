"""What the posterior predicts where no earthquake lies: `python unresolved.py RUN FIGURE`."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import hpcrj
from hpcrj.plots.directions import gather_names

TIMES = np.arange(-20, 101) * 0.1  # s
BACK_AZIMUTHS = np.arange(0, 360, 10)  # degrees
DRAWS = 10  # per chain


def transverse(posterior, chain: int, draw: int) -> np.ndarray:
    """The transverse receiver functions of one draw, as (back-azimuth, time)."""
    count = posterior["n_layers"][chain, draw]
    names = "top", "vs", "vpvs", "percent", "trend", "plunge", "strike", "dip"
    top, vs, vpvs, *rest = (np.nan_to_num(posterior[name][chain, draw, :count]) for name in names)
    vp = vs * vpvs
    model = hpcrj.Model.hexagonal(
        np.diff(top, append=99), vp, vs, 2.35 + 0.036 * (vp - 3) ** 2, *rest
    )
    options = {
        "component": "T",
        "amplitude": "area",
        "method": "rays",
        "prune": 0.003,
        "water_level": 1e-3,
    }
    return np.array(
        [
            hpcrj.receiver_function(model, TIMES, 0.055, 2.5, back_azimuth=b, **options)
            for b in BACK_AZIMUTHS
        ]
    )


def main(folder: Path, figure_file: Path) -> None:
    ensemble = hpcrj.open_ensemble(folder)
    chains, draws = ensemble.posterior["n_layers"].shape
    chosen = [(chain, draw) for chain in range(chains) for draw in range(0, draws, draws // DRAWS)]
    traces = np.array([transverse(ensemble.posterior, *index) for index in chosen])
    mean, std = np.nanmean(traces, axis=0), np.nanstd(traces, axis=0)
    names = next(iter(gather_names(ensemble).values()))
    recorded = [ensemble.observed_data.attributes[name]["back_azimuth"] for name in names]
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    panels, limit = figure.subplots(1, 2, sharey=True), np.quantile(abs(mean), 0.995)
    for axes, values, title, colours in (
        (
            panels[0],
            mean,
            "Mean of the predicted T",
            {"cmap": "RdBu", "vmin": -limit, "vmax": limit},
        ),
        (panels[1], std, "Its standard deviation", {"cmap": "magma_r", "vmin": 0}),
    ):
        figure.colorbar(axes.pcolormesh(TIMES, BACK_AZIMUTHS, values, **colours))
        axes.plot([TIMES[0] + 0.2] * len(recorded), recorded, ">", color="black", label="recorded")
        axes.set(xlabel="Time (s)", title=title)
    panels[0].set_ylabel("Back-azimuth (°)")
    panels[0].legend()
    figure.savefig(figure_file, dpi=90)
    for back_azimuth, rms, error in zip(
        BACK_AZIMUTHS, mean.std(axis=1), np.sqrt((std**2).mean(axis=1)), strict=True
    ):
        print(f"{back_azimuth:4} rms {rms:.4f}, uncertain by {error:.4f}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
