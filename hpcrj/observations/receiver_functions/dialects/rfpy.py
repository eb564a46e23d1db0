"""RfPy (Audet 2020), whose rfpy_plot writes its stacks as SAC.

The channel is RF and the component's letter. Zero lag is the middle sample, which no header says.
A bin's back-azimuth and slowness are only in the file's name, as in MMPY.RFR.120.064.sac.
"""

import re
from dataclasses import replace

from hpcrj.observations.receiver_functions.dialects.dialect import Dialect, Match
from hpcrj.observations.receiver_functions.sac_file import SacFile
from hpcrj.observations.receiver_functions.traces import Pick, Request, Trace

_AMPLITUDE = (
    "is RfPy's, whose damping lowers the amplitudes by an amount that it does not record. It is "
    'read as unit peak. Set amplitude = "free", or "peak" if the damping was slight.'
)
_BIN_EDGE = (
    "has its {0} only in its name, where RfPy writes the upper edge of the bin. Give the mean of "
    "the bin as `{0}`."
)


def _match(sac: SacFile, request: Request) -> Match:
    is_named = re.fullmatch(r"rf[zrtlqpvh]", sac.label("kcmpnm")) is not None
    has_no_lead = not sac.holds("b", -1e30, -0.01) and not sac.marks_a_sample("a")
    return Match.of(certain=is_named and has_no_lead and not sac.has_user_values)


def _complete(trace: Trace, sac: SacFile, request: Request) -> Trace:
    named = {}
    if found := re.search(r"\.RF[A-Z]\.(\d{1,3})\.(\d{3})\.sac$", sac.path.name):
        named = {"back_azimuth": float(found[1]), "slowness": float(f"0.{found[2]}")}
    named = {k: v for k, v in named.items() if k not in request.keys and k not in trace.settings}
    warnings = {key: _BIN_EDGE.format(key) for key in named}
    if not {"amplitude", "scale"} & request.keys.keys():
        warnings["amplitude"] = _AMPLITUDE
    middle = trace.start + trace.step * ((len(trace.values) + 1) // 2)  # by numpy's ifftshift
    settings = {key: value for key, value in trace.settings.items() if key != "amplitude"}
    return replace(
        trace,
        settings=settings | named,
        warnings=trace.warnings | warnings,
        pick=Pick(middle, "its middle sample"),
        is_rotated_in_iasp91=True,
    )


RFPY = Dialect(
    "RfPy (direct wave at the middle sample; a is its gfilt)",
    _match,
    amplitude="peak",
    writes_the_parent=True,
    complete=_complete,
)
