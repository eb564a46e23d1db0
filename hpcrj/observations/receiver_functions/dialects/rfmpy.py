"""rfmpy (Michailos et al. 2023).

Its channels are RRF and TRF. It convolves the spikes of an iterative deconvolution with a Gaussian
of unit peak, whose a is 4.443 times its max_frequency. It stores the earthquake, but no slowness.
"""

from dataclasses import replace

from hpcrj.observations.receiver_functions.dialects.dialect import Dialect, Match
from hpcrj.observations.receiver_functions.sac_file import SacFile
from hpcrj.observations.receiver_functions.sac_slowness import has_event, predicted_slowness
from hpcrj.observations.receiver_functions.traces import Request, Trace


def _match(sac: SacFile, request: Request) -> Match:
    is_named = sac.label("kcmpnm") in ("rrf", "trf") and not sac.has_user_values
    return Match.of(certain=is_named and sac.number("b") == 0 and sac.marks_a_sample("a"))


def _complete(trace: Trace, sac: SacFile, request: Request) -> Trace:
    settings, notes = trace.settings | {"onset": sac.number("a") or 0.0}, trace.notes
    if "slowness" not in request.keys and has_event(sac):
        settings["slowness"] = predicted_slowness(sac, "P")
        notes += ("slowness of direct P in iasp91",)
    return replace(trace, settings=settings, notes=notes, pick=None)


RFMPY = Dialect(
    "rfmpy (direct wave at header a, unit peak; a is 4.443 times its max_frequency)",
    _match,
    amplitude="peak",
    complete=_complete,
)
