"""Opening HDF5 files without HDF5's own locks, which fail on many cluster file systems.

hpcrj needs no such lock: it writes a draft, and renames it when it is whole. HDF5 never locks a
Python file object, so it is given one, by the writers too. h5py's `locking=False` would not do:
the environment overrides it, and it fails if this process has the file open with locks already.
"""

import contextlib
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import h5py


@contextlib.contextmanager
def open_hdf5(source: str | PathLike[str] | BinaryIO) -> Iterator[h5py.File]:
    """Open a file for reading."""
    with contextlib.ExitStack() as stack:
        if isinstance(source, str | PathLike):
            source = stack.enter_context(open(source, "rb"))
        yield stack.enter_context(h5py.File(source, "r"))


def open_hdf5_collectively(path: Path, mpi_communicator: Any) -> h5py.File:
    """Open a file for all ranks to write. HDF5's MPI driver takes no lock."""
    return h5py.File(path, "r+", driver="mpio", comm=mpi_communicator)
