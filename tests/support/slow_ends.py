"""`hpcrj`, but a step after the sampling makes the file MARK and then never ends.

python slow_ends.py STEP MARK ARGUMENTS...

Once MARK exists, as after a requeue, that step is as usual.
"""

import sys
import time
from pathlib import Path

from hpcrj.cli.main import main
from hpcrj.runner import stopping
from hpcrj.runner.mpi.launcher import defer_mpi_init


def endless_write(mark):
    from hpcrj.results.collector import Collector

    def pieces(self, real=Collector.pieces):
        piece = next(real(self))
        while True:
            mark.touch()
            time.sleep(0.1)
            yield piece

    Collector.pieces = pieces


def hung_write(mark):
    from hpcrj.runner import writing

    writing.add_groups = lambda *_: (mark.touch(), time.sleep(3600))


def endless_figure(mark):
    from hpcrj.runner import subprocesses

    # Only once the ensemble is written, because the compiler runs in such a child too.
    subprocesses._CHILD = (
        f"import pathlib, time\nmark = pathlib.Path({str(mark)!r})\n"
        "if any(mark.parent.glob('*/ensemble.h5')): mark.touch(); time.sleep(3600)\n"
        f"{subprocesses._CHILD}"
    )


if __name__ == "__main__":
    defer_mpi_init()
    step, mark = sys.argv.pop(1), Path(sys.argv.pop(1))
    stopping.GRACE_SECONDS = 0.5
    if not mark.exists():
        globals()[step](mark)
    sys.exit(main())
