"""Made-up SAC files of header version 7, which ObsPy does not write."""

import numpy as np
from obspy.io.sac import SACTrace

FOOTER = "delta b e o a t0 t1 t2 t3 t4 t5 t6 t7 t8 t9 f evlo evla stlo stla sb sdelta"


def as_version_7(path, byteorder="little", **doubles):
    """Rewrite a file with the footer, which holds `doubles` and otherwise the header's values."""
    sac = SACTrace.read(str(path))
    values = [doubles.get(name, getattr(sac, name, None)) for name in FOOTER.split()]
    sac.write(str(path), byteorder=byteorder)
    data = bytearray(path.read_bytes())
    data[304:308] = (7).to_bytes(4, byteorder)
    footer = [-12345 if value is None else value for value in values]
    path.write_bytes(data + np.array(footer, "<f8" if byteorder == "little" else ">f8").tobytes())
