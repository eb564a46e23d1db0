"""Getting every rank's pieces into one ensemble file: all of it or nothing."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import h5py

from hpcrj.ensemble.contents import Piece
from hpcrj.ensemble.writer import Layout, lay_out, put, put_collectively, streamed_names
from hpcrj.restart.disk import draft_of, publish, writing
from hpcrj.runner.mpi.communicator import Team

SPARE_BYTES = 2**24


def write_ensemble(
    team: Team, path: Path, layout: Callable[[], Layout], pieces: Iterator[Piece], size_bound: int
) -> str:
    """Rank 0 calls `layout`. An earlier file stays until this one is whole. Returns the means."""
    draft = draft_of(path)

    def begin() -> tuple[list[str], bool]:
        with writing(path):
            lay_out(draft, plan := layout())
            # Ranks cannot agree to give up inside a collective call, so a full disk would hang.
            has_room = shutil.disk_usage(draft).free > size_bound + SPARE_BYTES
        wanted = h5py.get_config().mpi and os.environ.get("HPCRJ_MPIO") != "0"
        return streamed_names(plan), wanted and team.size > 1 and has_room

    def write_alone(everyones: Iterator[Piece]) -> None:
        with writing(path):
            put(draft, everyones)

    def end() -> None:
        with writing(path):
            publish(path)

    try:
        names, is_collective = team.on_root(begin)
        if is_collective:
            _write_collectively(team, draft, names, pieces)
        else:
            team.together(lambda: team.funnel(pieces, write_alone))
        team.on_root(end)
    finally:
        if team.rank == 0:
            draft.unlink(missing_ok=True)
    return "by all ranks, with parallel HDF5" if is_collective else "by rank 0"


def _write_collectively(team: Team, draft: Path, names: list[str], pieces: Iterator[Piece]) -> None:
    def inside_hdf5(action: Callable[[], h5py.File | None]) -> h5py.File:
        try:
            return action()
        except Exception as error:  # the other ranks may be waiting in there for ever
            print(
                f"hpcrj: error: parallel HDF5 could not write {draft}: {error}. Nothing is lost: "
                "set HPCRJ_MPIO=0 and add --resume.",
                file=sys.stderr,
                flush=True,
            )
            raise SystemExit(team.comm.Abort(1)) from None

    file = inside_hdf5(lambda: h5py.File(draft, "r+", driver="mpio", comm=team.comm))
    try:
        while True:
            piece = team.together(lambda: next(pieces, None))
            if not any(team.everyones(piece is not None)):
                return
            inside_hdf5(lambda: put_collectively(file, names, piece))  # noqa: B023
    finally:
        inside_hdf5(file.close)
