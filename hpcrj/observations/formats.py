"""The table of file formats. A new format is one file, and one line here.

A format is recognised by its content and, where that does not tell, by its name. The first line
that recognises a file reads it, so each kind ends with its plain format, which takes any file.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from hpcrj.observations.curves.formats import (
    aftan,
    cdisp,
    dinver_target,
    dinver_text,
    geopsy_hv,
    gpdc,
    hvsrpy,
    netcdf,
    plain,
    qedispinv,
    surf96,
    swprepost,
    swprocess,
)
from hpcrj.observations.input_file import InputFile
from hpcrj.observations.models import (
    bayhunter,
    geopsy,
    mineos,
    model96,
    nd,
    raysum,
    text_table,
    tvel,
)
from hpcrj.observations.receiver_functions import (
    rf_hdf5,
    rfpy_pickle,
    sac,
    sac_file,
    seismic_handler,
    text_columns,
)


class Format(NamedTuple):
    name: str  # as messages and `hpcrj check` call it
    recognises: Callable[[Any], bool]  # takes an InputFile, or the subclass that its kind has
    read: Callable[..., Any]  # all formats of one kind have the same signature


def format_of(file: InputFile, formats: Sequence[Format]) -> Format:
    return next(each for each in formats if each.recognises(file))


# Dispersion and ellipticity.
CURVE_FORMATS: tuple[Format, ...] = (
    Format("netCDF", netcdf.recognises, netcdf.read),
    Format("Dinver target", dinver_target.recognises, dinver_target.read),
    Format("swprocess peaks", swprocess.recognises, swprocess.read),
    Format("hvsrpy", hvsrpy.recognises, hvsrpy.read),
    Format("SURF96", surf96.recognises, surf96.read),
    Format("gpdc or gpell", gpdc.recognises, gpdc.read),
    Format("CDisp or GDisp", cdisp.recognises, cdisp.read),
    Format("Geopsy H/V", geopsy_hv.recognises, geopsy_hv.read),
    Format("swprepost", swprepost.recognises, swprepost.read),
    Format("AFTAN", aftan.recognises, aftan.read),
    Format("Dinver text", dinver_text.recognises, dinver_text.read),
    Format("text with mode numbers, as of QEDispInv", qedispinv.recognises, qedispinv.read),
    Format("text", plain.recognises, plain.read),
)

# Receiver functions.
TRACE_FORMATS: tuple[Format, ...] = (
    Format("the rf package's HDF5", rf_hdf5.is_hdf5, rf_hdf5.read_rf_hdf5),
    Format("Seismic Handler Q", seismic_handler.is_q_header, seismic_handler.read_q),
    Format("the samples of Q", seismic_handler.is_q_samples, seismic_handler.refuse_q_samples),
    Format("a Python pickle", rfpy_pickle.is_pickle, rfpy_pickle.refuse_pickle),
    Format("SAC", sac_file.is_sac, sac.read_sac),
    Format("text", lambda file: True, text_columns.read_columns),
)

# Earth models. Each reader takes the file and the columns that a plain table most likely has.
MODEL_FORMATS: tuple[Format, ...] = (
    Format("a model96 file", model96.is_model96, model96.read_model96),
    Format("a Mineos card", mineos.is_mineos, mineos.read_mineos),
    Format("a TauP .tvel file", tvel.is_tvel, tvel.read_tvel),
    Format("a TauP .nd file", nd.is_nd, nd.read_nd),
    Format("a Geopsy model", geopsy.is_geopsy, geopsy.read_geopsy),
    Format("a Raysum model", raysum.is_raysum, raysum.read_raysum),
    Format("a BayHunter model", bayhunter.is_bayhunter, bayhunter.read_bayhunter),
    Format("a table", lambda file: True, text_table.read_plain),
)
