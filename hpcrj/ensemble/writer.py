"""Writing an ensemble: all of it or nothing."""

import os
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from hpcrj.ensemble.contents import FORMAT_VERSION, Group, Variable
from hpcrj.errors import RunError


def write_ensemble(path: Path, attributes: dict[str, Any], groups: dict[str, Group]) -> None:
    """An earlier file at `path` stays until this one is whole."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with h5netcdf.File(partial, "w") as file:
            for name, group in groups.items():
                if group:
                    _write_group(file.create_group(name), group)
        with h5py.File(partial, "r+") as file:  # h5netcdf would make each number an array
            file.attrs.update({"format_version": FORMAT_VERSION} | attributes)
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise RunError(f"{path} could not be written: {reason}.") from error
    finally:
        partial.unlink(missing_ok=True)


def _write_group(target: Any, group: Group) -> None:
    sizes = {
        d: n for v in group.values() for d, n in zip(v.dimensions, v.values.shape, strict=True)
    }
    target.dimensions = sizes
    indices = {
        d: Variable((d,), np.arange(sizes[d])) for d in ("chain", "draw", "layer") if d in sizes
    }
    for name, (dimensions, values, attributes) in (indices | group).items():
        if values.dtype.kind == "U":
            variable = target.create_variable(name, dimensions, h5py.string_dtype())
            variable[...] = values.astype(object)
        else:
            packing = {"compression": "gzip", "compression_opts": 1} if values.size > 4096 else {}
            variable = target.create_variable(name, dimensions, data=values, **packing)
        variable.attrs.update(attributes or {})
