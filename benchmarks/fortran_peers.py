"""CPU microseconds a ray of Telewavesim or Raysum: `python fortran_peers.py PROGRAM < LAYERS`.

They need an older numpy than hpcrj does, so this runs in an environment of its own. Only their
Fortran is timed. LAYERS is JSON: thickness, vp, vs, density, per cent, trend, plunge, strike, dip.
"""

import json
import sys
import time

import numpy as np

SAMPLES, STEP, SLOWNESS, BACK_AZIMUTH = 1024, 0.1, 0.06, 30.0


def telewavesim(thickness, vp, vs, density, percent, trend, plunge, *_):
    from telewavesim import utils

    kinds = ["tri" if strength else "iso" for strength in percent]
    model = utils.Model(thickness, 1000 * density, vp, vs, kinds, percent, trend, plunge)
    utils.model2for(model)
    utils.wave2for(STEP, SLOWNESS, BACK_AZIMUTH)
    return lambda: utils.pw_f.plane_land(SAMPLES, model.nlay, np.array("P", dtype="c"))


def raysum(thickness, vp, vs, density, percent, *angles):
    import fraysum
    import pyraysum

    in_si_units = (1000 * column for column in (thickness, density, vp, vs))
    model = pyraysum.Model(*in_si_units, (percent == 0).astype(int), percent, *angles)
    control = pyraysum.Control(npts=SAMPLES, dt=STEP, mults=0)

    def run(rays):
        geometry = pyraysum.Geometry([BACK_AZIMUTH] * rays, [SLOWNESS] * rays)
        return lambda: fraysum.run_bare(
            *model.parameters, *geometry.parameters, *control.parameters
        )

    return run


def seconds(call):
    times = []
    for _ in range(5):
        began = time.process_time()
        call()
        times.append(time.process_time() - began)
    return min(times)


if __name__ == "__main__":
    columns = np.array(json.load(sys.stdin), dtype=float).T
    if sys.argv[1] == "telewavesim":
        print(1e6 * seconds(telewavesim(*columns)))
    else:  # a call also clears large arrays, which a difference leaves out
        run = raysum(*columns)
        print(1e6 * (seconds(run(21)) - seconds(run(1))) / 20)
