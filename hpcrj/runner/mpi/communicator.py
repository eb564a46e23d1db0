"""`Communicator`: a group of MPI ranks that act together and fail together."""

import functools
import os
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hpcrj.errors import InputError, RunError, Stopped
from hpcrj.runner.mpi import launcher, srun
from hpcrj.runner.stopping import keeping_handlers

Item = TypeVar("Item")
Result = TypeVar("Result")
Poll = Callable[[], Result | None]  # returns None until all ranks have joined in
LONGEST_SLEEP = 0.005  # s


def sleep_briefly(waiting_since: float) -> None:
    """Sleep for a time that is short beside the wait so far, and so adds little to it."""
    time.sleep(min(LONGEST_SLEEP, 0.02 * (time.monotonic() - waiting_since)))


def wait_until(is_over: Callable[[], object]) -> None:
    """A rank that blocks inside MPI spins, and takes a core from those that work. This does not."""
    since = time.monotonic()
    while not is_over():
        sleep_briefly(since)


def world(output: str | os.PathLike[str], row: int | None = None) -> "Communicator":
    """The ranks that were launched with this output. That may be this process alone.

    If several were, but MPI does not join them, the launcher belongs to another library.
    """
    folder = Path(os.path.abspath(output))
    tasks = functools.cache(lambda: srun.tasks_with_the_same(folder, row))

    def is_only_task() -> bool:
        return launcher.ranks_launched() == 1 or tasks() == {srun.this_task()}

    with keeping_handlers():
        communicator = _start_mpi(is_only_task)
    if communicator.size > 1:
        outputs = communicator.allgather((folder, row))
        ranks = [rank for rank, other in enumerate(outputs) if other == (folder, row)]
        if len(ranks) < communicator.size:
            communicator = communicator.subgroup(ranks)
    elif launcher.ranks_launched() > 1 and not launcher.is_meant_to_be_alone():
        if not launcher.is_under_srun():
            raise _mismatch(communicator.library)
        if not is_only_task():
            launcher.set_first_rank(srun.this_task() == min(tasks() or {0}))
            raise _mismatch(communicator.library)
    launcher.set_first_rank(communicator.rank == 0)
    return communicator


def _start_mpi(is_only_task: Callable[[], bool]) -> "Communicator":
    """All ranks, or this process alone if MPI is missing or must not start."""
    launcher.defer_mpi_init()
    try:
        with warnings.catch_warnings(action="ignore"):  # every rank would warn of a wrong launcher
            from mpi4py import MPI
    except (ImportError, RuntimeError):  # mpi4py found no library
        return Communicator()
    vendor, version = MPI.get_vendor()
    if not (
        MPI.Is_initialized()
        or launcher.is_meant_to_be_alone()
        or launcher.would_abort(MPI.Get_library_version())
        or (vendor == "Open MPI" and launcher.offers_no_mpi() and is_only_task())
    ):
        MPI.Init_thread()
    library = f"{vendor} {'.'.join(map(str, version))}"
    return Communicator(MPI.COMM_WORLD if MPI.Is_initialized() else None, library)


def _mismatch(library: str) -> InputError:
    if not launcher.is_first_rank():
        time.sleep(2)  # when one rank exits, the launcher may kill the one that prints
    remedy = (
        "Load the site's MPI module, or `pip install mpich`."
        if library == "none"
        else "Use the mpirun (or the srun --mpi option) that belongs to that library."
    )
    return InputError(
        f"{launcher.ranks_launched()} ranks were launched, but each is alone (MPI library: "
        f"{library}). {remedy}"
    )


class Communicator:
    """It wraps mpi4py's, which is `mpi`. With one rank that is None, and MPI is never called."""

    def __init__(self, mpi: Any = None, library: str = "none") -> None:
        self.rank: int = 0 if mpi is None else mpi.rank
        self.size: int = 1 if mpi is None else mpi.size
        self.mpi: Any = mpi if self.size > 1 else None
        self.library = library

    def subgroup(self, ranks: Sequence[int]) -> "Communicator":
        """The communicator of some of these ranks. Only they call this, and later `free`."""
        if len(ranks) == 1:
            return Communicator(None, self.library)
        whole = self.mpi.Get_group()
        members = whole.Incl(ranks)
        mpi = self.mpi.Create_group(members)
        whole.Free()
        members.Free()
        return Communicator(mpi, self.library)

    def free(self) -> None:
        if self.mpi is not None:
            self.mpi.Free()

    def on_all(self, action: Callable[[], Result]) -> Result:
        """Do something on every rank. If it fails on any, all raise the first rank's error."""
        failure: Exception | None = None
        try:
            result = action()
        except (InputError, RunError, Stopped) as error:
            failure = error
        except Exception as error:
            failure = RunError(f"rank {self.rank} failed: {type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc())
        if self.mpi is not None:
            wait_until(self.mpi.Ibarrier().Test)
            failure = next(filter(None, self.mpi.allgather(failure)), None)
        if failure:
            raise failure
        return result

    def on_root(self, action: Callable[[], Result]) -> Result:
        """Do something on rank 0 while the others wait. All get the result or the error."""
        result: Any = self.on_all(action if self.rank == 0 else lambda: None)
        return result if self.mpi is None else self.mpi.bcast(result)

    def gather(self, item: Item) -> list[Item]:
        """Every rank's item, on rank 0. The other ranks get an empty list."""
        return [item] if self.mpi is None else self.mpi.gather(item) or []

    def allgather(self, item: Item) -> list[Item]:
        return [item] if self.mpi is None else self.mpi.allgather(item)

    def scatter(self, items: Sequence[Item]) -> Item:
        """This rank's item from the list that rank 0 gives."""
        return items[0] if self.mpi is None else self.mpi.scatter(items)

    def reduce(self, counts: np.ndarray) -> np.ndarray:
        """The sum over ranks, on rank 0."""
        summed = counts.copy()
        if self.mpi is not None:
            self.mpi.Reduce(np.ascontiguousarray(counts), summed)
        return summed

    def start_allreduce(self, counts: np.ndarray) -> Poll[np.ndarray]:
        """The sum over ranks, on every rank, without blocking."""
        if self.mpi is None:
            return lambda: counts
        buffers = counts.copy(), counts.copy()  # MPI uses both until the sum is done
        request = self.mpi.Iallreduce(*buffers)
        return lambda: buffers[1] if request.Test() else None

    def start_allgather(self, mine: np.ndarray, sizes: list[int]) -> Poll[list[np.ndarray]]:
        """Every rank's floats, on every rank, without blocking. All ranks know the `sizes`."""
        buffers = mine, np.empty(sum(sizes))
        request = self.mpi.Iallgatherv(buffers[0], (buffers[1], sizes))
        return lambda: np.split(buffers[1], np.cumsum(sizes[:-1])) if request.Test() else None

    def stream_to_root(
        self, items: Iterator[Item], use: Callable[[Iterator[Item]], Result]
    ) -> Result | None:
        """Let rank 0 `use` the items of every rank, and return the result there.

        Rank 0 asks for the items one by one, so they never pile up.
        """
        if self.rank > 0:
            self._send_on_request(items)
            return None
        waiting = list(range(1, self.size))

        def all_items() -> Iterator[Item]:
            yield from items
            while waiting:
                self.mpi.send(True, waiting[0])
                if (item := self.receive(waiting[0])) is None:
                    waiting.pop(0)
                else:
                    yield item

        try:
            return use(all_items())
        finally:
            for rank in waiting:
                self.mpi.send(False, rank)

    def _send_on_request(self, items: Iterator[Any]) -> None:
        while True:
            item = None
            try:
                item = next(items, None)  # before it is asked for, while rank 0 is busy
            finally:  # rank 0 must get an answer even if that failed
                if is_wanted := self.receive(0):
                    self.mpi.send(item, 0)
            if item is None or not is_wanted:
                return

    def receive(self, rank: int) -> Any:
        wait_until(lambda: self.mpi.Iprobe(rank))
        return self.mpi.recv(source=rank)
