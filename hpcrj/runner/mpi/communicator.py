"""The ranks of a run, and how they act and fail together."""

import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from hpcrj.errors import InputError, RunError, Stopped
from hpcrj.runner.mpi.launcher import hold_back_mpi, ranks_launched, speaks, would_abort

Result = TypeVar("Result")
Poll = Callable[[], Result | None]  # gives the result once all ranks have joined in
LONGEST_NAP = 0.005  # s


def nap(since: float) -> None:
    """A rank that blocks in MPI spins, and would take a core from those that work.

    The nap is short beside the wait so far, so it adds little to it.
    """
    time.sleep(min(LONGEST_NAP, 0.02 * (time.monotonic() - since)))


def wait(is_over: Callable[[], object]) -> None:
    since = time.monotonic()
    while not is_over():
        nap(since)


def world() -> "Team":
    """All ranks, or this process alone where there is no MPI library and no launcher."""
    hold_back_mpi()
    try:
        with warnings.catch_warnings(action="ignore"):  # of a foreign launcher, on every rank
            from mpi4py import MPI
    except (ImportError, RuntimeError):  # mpi4py found no library
        team, remedy = Team(), "Load the site's MPI module, or `pip install mpich`."
    else:
        if not MPI.Is_initialized() and not would_abort(MPI.Get_library_version()):
            MPI.Init_thread()
        vendor, version = MPI.get_vendor()
        comm = MPI.COMM_WORLD if MPI.Is_initialized() else None
        team = Team(comm, f"{vendor} {'.'.join(map(str, version))}")
        remedy = "Use the mpirun (or the srun --mpi option) that belongs to that library."
    if ranks_launched() > 1 and team.size == 1:
        if not speaks():
            time.sleep(2)  # the first to exit may get the one that speaks killed
        raise InputError(
            f"{ranks_launched()} ranks were launched, but each is alone (MPI library: "
            f"{team.library}). {remedy}"
        )
    return team


class Team:
    """A communicator's ranks. A team of one makes no MPI call, and its `comm` is None."""

    def __init__(self, comm: Any = None, library: str = "none") -> None:
        self.rank: int = 0 if comm is None else comm.rank
        self.size: int = 1 if comm is None else comm.size
        self.comm: Any = comm if self.size > 1 else None
        self.library = library

    def part(self, ranks: Sequence[int]) -> "Team":
        """The team of some of these ranks. They alone call this, and `disband` when done."""
        if len(ranks) == 1:
            return Team(None, self.library)
        whole = self.comm.Get_group()
        members = whole.Incl(ranks)
        comm = self.comm.Create_group(members)
        whole.Free()
        members.Free()
        return Team(comm, self.library)

    def disband(self) -> None:
        if self.comm is not None:
            self.comm.Free()

    def together(self, action: Callable[[], Result]) -> Result:
        """Do something on every rank. If it fails on any, all raise the first rank's error."""
        failure: Exception | None = None
        try:
            result = action()
        except (InputError, RunError, Stopped) as error:
            failure = error
        except Exception as error:
            failure = RunError(f"rank {self.rank} failed: {type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc())
        if self.comm is not None:
            wait(self.comm.Ibarrier().Test)
            failure = next(filter(None, self.comm.allgather(failure)), None)
        if failure:
            raise failure
        return result

    def on_root(self, action: Callable[[], Result]) -> Result:
        """Do something on rank 0 while the others wait; all get the result or the error."""
        result: Any = self.together(action if self.rank == 0 else lambda: None)
        return result if self.comm is None else self.comm.bcast(result)

    def gather(self, item: Result) -> list[Result]:
        """Every rank's item, on rank 0; an empty list elsewhere."""
        return [item] if self.comm is None else self.comm.gather(item) or []

    def everyones(self, item: Result) -> list[Result]:
        return [item] if self.comm is None else self.comm.allgather(item)

    def scatter(self, items: Sequence[Result]) -> Result:
        """This rank's item of rank 0's."""
        return items[0] if self.comm is None else self.comm.scatter(items)

    def total(self, counts: np.ndarray) -> np.ndarray:
        """The sum over ranks, on rank 0."""
        summed = counts.copy()
        if self.comm is not None:
            self.comm.Reduce(np.ascontiguousarray(counts), summed)
        return summed

    def start_total(self, counts: np.ndarray) -> Poll[np.ndarray]:
        if self.comm is None:
            return lambda: counts
        buffers = counts.copy(), counts.copy()  # MPI uses both until the sum is done
        request = self.comm.Iallreduce(*buffers)
        return lambda: buffers[1] if request.Test() else None

    def start_sharing(self, mine: np.ndarray, sizes: list[int]) -> Poll[list[np.ndarray]]:
        """Every rank's floats, whose `sizes` all know, to every rank."""
        buffers = mine, np.empty(sum(sizes))
        request = self.comm.Iallgatherv(buffers[0], (buffers[1], sizes))
        return lambda: np.split(buffers[1], np.cumsum(sizes[:-1])) if request.Test() else None

    def funnel(self, items: Iterator[Result], use: Callable[[Iterator[Result]], None]) -> None:
        """Rank 0 uses every rank's items. It asks for them one by one, so they never pile up."""
        if self.rank > 0:
            self._hand_over(items)
            return
        waiting = list(range(1, self.size))

        def everything() -> Iterator[Result]:
            yield from items
            while waiting:
                self.comm.send(True, waiting[0])
                if (item := self.receive(waiting[0])) is None:
                    waiting.pop(0)
                else:
                    yield item

        try:
            use(everything())
        finally:
            for rank in waiting:
                self.comm.send(False, rank)

    def _hand_over(self, items: Iterator[Any]) -> None:
        while self.receive(0):
            item = None
            try:
                item = next(items, None)
            finally:  # rank 0 must hear something even if that failed
                self.comm.send(item, 0)
            if item is None:
                return

    def receive(self, rank: int) -> Any:
        wait(lambda: self.comm.Iprobe(rank))
        return self.comm.recv(source=rank)
