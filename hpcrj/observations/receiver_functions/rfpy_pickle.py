"""RfPy keeps its receiver functions as Python pickles. Loading one runs code, so it is refused."""

import re

from hpcrj.errors import InputError
from hpcrj.observations.input_file import InputFile
from hpcrj.observations.receiver_functions.traces import Request, Trace


def is_pickle(file: InputFile) -> bool:
    return re.match(rb"(?s)\x80[\x02-\x05].{0,40}(obspy|rfpy)", file.head) is not None


def refuse_pickle(file: InputFile, request: Request) -> list[Trace]:
    raise InputError(
        f"{file.path} is a Python pickle, as RfPy writes. It is not opened, since that can run any "
        "code. If you trust it, load it in Python, and for each trace set trace.stats.sac = "
        '{"user8": trace.stats.slow, "baz": trace.stats.baz} and call trace.write(NAME, "SAC"). '
        'Then name the RFR files here, with slowness = "user8".'
    )
