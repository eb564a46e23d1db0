"""Apparent splitting beside SHEBA's: `python compare.py DATA OUTPUT [LAUNCHER...]`.

Prepares and runs each station that OUTPUT does not hold yet, and prints the table.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import xarray

import hpcrj

NULL_QUALITY = -0.7  # SHEBA's Q is below this for a null measurement
# A draw shows splitting if its fast axis is this far (degrees) from the null directions, and its
# delay exceeds this time (s).
OFF_THE_NULL, CLEAR_DELAY = 20.0, 0.5
HEADING = (
    "| station | SHEBA: fast (°), delay (s) | posterior: median (90 % interval) | "
    "chance of splitting off the null directions | R-hat |\n" + "| --- " * 5 + "|"
)


def table_row(output: Path, sheba: dict[str, str]) -> str:
    summary = hpcrj.open_ensemble(output).summary()
    splitting = summary["splitting"]
    index = splitting["back_azimuth"].index(back_azimuth := splitting["recorded"][0])
    with xarray.open_dataset(output / "ensemble.h5", group="splitting", engine="h5netcdf") as draws:
        fast, delay = (draws[name].values[..., index] for name in ("fast", "delay"))
    is_split = (abs((fast - back_azimuth + 45) % 90 - 45) > OFF_THE_NULL) & (delay > CLEAR_DELAY)
    ours = [
        "{:.{n}f} ({:.{n}f} to {:.{n}f})".format(
            *(splitting[name][key][index] for key in ("median", "q05", "q95")), n=digits
        )
        for name, digits in (("fast", 0), ("delay", 2))
    ]
    theirs = f"{float(sheba['FAST']) % 180:.0f}, {float(sheba['TLAG']):.2f}"
    if float(sheba["Q"]) < NULL_QUALITY:
        theirs = f"null, from {back_azimuth % 180:.0f}"
    cells = output.parent.name, theirs, ", ".join(ours), f"{np.mean(is_split):.2f}"
    return f"| {' | '.join(cells)} | {summary['convergence']['r_hat']:.3f} |"


def run_quietly(*command: object) -> None:
    subprocess.run([*map(str, command)], check=True, stdout=subprocess.DEVNULL)


def main(data: Path, output: Path, launcher: list[str]) -> None:
    names, *rows = map(str.split, (data / "Sample_SKS_SKKS_data.sdb").read_text().splitlines())
    print(HEADING)
    for sheba in (dict(zip(names, row, strict=True)) for row in rows if row and "K" in row[3]):
        folder, command = output / sheba["STAT"], [sys.executable, "-m", "hpcrj"]
        if not (folder / "out" / "ensemble.h5").exists():
            chosen = "--station", sheba["STAT"], "--phase", sheba["PHASE"], "--overwrite"
            run_quietly(*command, "prepare", data, "--output", folder, *chosen)
            job = folder / "job.toml"
            run_quietly(*launcher, *command, "run", job, "--output", folder / "out", "--resume")
        print(table_row(folder / "out", sheba), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
