"""An array of stations in one allocation. Each has a folder, as if it had been run alone."""

import contextlib
import math
import time
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from hpcrj.ensemble.array_file import profiles_file
from hpcrj.ensemble.contents import ARRAY_MARK, FAULT_NAME, FILE_NAME, PROFILES_NAME, STATIONS
from hpcrj.errors import InputError, Refusal, RunError, Stopped
from hpcrj.files import delete_results
from hpcrj.job.problem import Problem
from hpcrj.job.stations import Array
from hpcrj.restart.disk import FOLDER_NAME, first_writing, write_whole, writing
from hpcrj.restart.finished import has_run, is_superseded, mark_superseded
from hpcrj.restart.foreign import refuse_foreign
from hpcrj.restart.lock import holder
from hpcrj.restart.output import claim
from hpcrj.runner.log import Log
from hpcrj.runner.mpi.communicator import Communicator
from hpcrj.runner.resources import refuse_if_too_large
from hpcrj.runner.station import Options, run_station
from hpcrj.runner.stations.dispatch import SignalRelay, StationClient, StationOutcome, StationServer
from hpcrj.runner.stations.folder import deepest_of, station_results, write_rows
from hpcrj.runner.subprocesses import in_subprocess
from hpcrj.runner.warm_up import warm_up_all

MOST_NAMED = 5  # failed stations, in the closing message


def first_problem(array: Array) -> Problem:
    """The problem of the first station that can be read. If none can, the job is at fault."""
    errors = []
    for station in array.stations:
        try:
            return array.load(station)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def group_size(stations: int, ranks: int, chains: int, levels: int) -> int:
    """The number of ranks for each station that finishes the array soonest; the fewest of a tie."""

    # Ladders that span ranks wait for swaps, so they count as a little slower.
    def duration(size: int) -> float:
        spans = levels > 1 and chains % size > 0
        waves = math.ceil(stations / (ranks // size))
        return waves * math.ceil(chains * levels / size) * (1.2 if spans else 1.0)

    return min(range(1, min(ranks, chains * levels) + 1), key=duration)


def _write_station_list(array: Array, output: Path) -> None:
    if has_run(output):
        raise InputError(f"{output} holds the run of a single station. Choose another --output.")
    if not (output / ARRAY_MARK).exists():  # so any such file is not from an earlier run
        for station in array.stations:
            refuse_foreign(output / STATIONS / station.name / FAULT_NAME)
    with first_writing(output):
        write_rows(output, [station.cells for station in array.stations])


def run_row(
    communicator: Communicator, array: Array, row: int, output: Path, options: Options
) -> Path:
    """One station of the array, as a task of a Slurm job array runs it. Returns its folder."""
    if not 1 <= row <= len(array.stations):
        raise InputError(
            f"--row {row} is not in the table of {array.template.source}. Give a number from 1 to "
            f"{len(array.stations)}."
        )
    station = array.stations[row - 1]
    communicator.on_root(lambda: _write_station_list(array, output))
    _run_one(communicator, array, row - 1, output, options)
    return output / STATIONS / station.name


def _run_one(
    communicator: Communicator, array: Array, index: int, output: Path, options: Options
) -> None:
    """Run one station. If it fails, leave the message in its folder."""
    station = array.stations[index]
    folder = output / STATIONS / station.name

    def load() -> Problem:
        (folder / FAULT_NAME).unlink(missing_ok=True)
        return array.load(station)

    try:
        run_station(communicator, load, folder, options)
    except (InputError, RunError) as error:
        if communicator.rank == 0 and not isinstance(error, Refusal):
            with contextlib.suppress(OSError):
                folder.mkdir(exist_ok=True)
                (folder / FAULT_NAME).write_text(f"{error}\n", encoding="utf-8")
        raise


def run_array(
    communicator: Communicator, array: Array, output: Path, options: Options
) -> Exception | None:
    """Run all stations. If some fail, return (and do not raise) an error that names them."""
    folders = [output / STATIONS / station.name for station in array.stations]

    log = Log(communicator.rank, options.quiet)

    def is_used(_: Path) -> bool:
        return (output / PROFILES_NAME).exists() or any(map(has_run, folders))

    def prepare() -> tuple[Problem, int]:
        problem, may_be_used = first_problem(array), options.resume or options.overwrite
        refuse_if_too_large(problem, output, len(folders))
        cleanup.callback(claim(output, PROFILES_NAME, is_used, may_be_used).release)
        _write_station_list(array, output)
        for line in _make_folders(output, folders, options.overwrite):
            log.say(line)
        keys = problem.job.sampler
        unfinished = [f for f in folders if is_superseded(f) or not (f / FILE_NAME).exists()]
        missing = len(unfinished or folders)
        size = array.ranks or group_size(missing, communicator.size, keys.chains, keys.temperatures)
        log.say(
            "\n".join([f"{len(folders)} stations, such as {problem.source}:", *problem.describe()])
        )
        return problem, min(size, communicator.size)

    with contextlib.ExitStack() as cleanup:
        problem, size = communicator.on_root(prepare)
        warm_up_all(communicator, problem, log.say, options.stop)
        log.say(f"Sampling on {communicator.size // size} group(s) of {size} rank(s)")
        outcomes = _run_stations(communicator, size, array, output, options)
        errors = {outcome.station: outcome.error for outcome in outcomes if outcome.error}
        stopped = [error for error in errors.values() if isinstance(error, Stopped)]
        if stopped or len(outcomes) < len(folders):
            reason = communicator.on_root(options.stop.peek)
            raise Stopped(
                reason or "a signal",
                f"with {len(outcomes) - len(errors)} of {len(folders)} stations finished, and "
                f"checkpoints in {output}. Add --resume to go on",
                output,
            )
        errors = _collect(communicator, array, folders, errors, output / PROFILES_NAME)
        log.say(f"Wrote {output / PROFILES_NAME}")
    return _failure(array, errors, output) if errors else None


def _failure(array: Array, errors: dict[int, Exception], output: Path) -> Exception:
    names = [array.stations[index].name for index in sorted(errors)]
    kind = InputError if all(isinstance(e, InputError) for e in errors.values()) else RunError
    named = names if len(names) <= MOST_NAMED else [*names[:MOST_NAMED], "..."]
    return kind(
        f"{len(names)} of {len(array.stations)} stations failed: {', '.join(named)}. "
        f"The others are in {output / PROFILES_NAME}. Mend them, then add --resume. "
        f"The first: {errors[min(errors)]}"
    )


def _make_folders(output: Path, folders: list[Path], overwrite: bool) -> list[str]:
    """With `overwrite`, each station's old run is marked, and stays until its new one is whole.

    Returns lines to print.
    """
    with writing(output):
        for folder in folders:
            folder.mkdir(exist_ok=True)
            if overwrite and holder(folder / FOLDER_NAME) is None:
                mark_superseded(folder)
                (folder / FAULT_NAME).unlink(missing_ok=True)
        return delete_results(output) if overwrite else []


def _run_stations(
    communicator: Communicator, size: int, array: Array, output: Path, options: Options
) -> list[StationOutcome]:
    """Run the stations on groups of `size` ranks. Ranks that are left over join the last group."""
    firsts = range(0, communicator.size // size * size, size)
    first = min(communicator.rank // size * size, firsts[-1])
    group = communicator.subgroup(
        range(first, communicator.size if first == firsts[-1] else first + size)
    )
    outcomes: list[StationOutcome] = []
    log = Log(communicator.rank, options.quiet)

    def report(outcome: StationOutcome) -> None:
        name, error = array.stations[outcome.station].name, outcome.error
        outcomes.append(outcome)
        text = f"finished in {tqdm.format_interval(outcome.seconds)}"
        if error:
            text = "stopped" if isinstance(error, Stopped) else f"failed: {error}"
        log.say(f"[{len(outcomes)}/{len(array.stations)}] {name} {text}")

    relay = SignalRelay(communicator, options.stop)
    queue: StationServer | StationClient | None = None
    if group.rank == 0:
        leaders, count = communicator.subgroup(firsts), len(array.stations)
        queue = (
            StationClient(leaders, options.stop)
            if communicator.rank
            else StationServer(leaders, count, options.stop, report)
        )
    each, outcome = replace(options, resume=True, overwrite=False, quiet=True), None

    def ask() -> int | None:
        return queue.next_station(outcome) if queue else None

    while (index := group.on_root(ask)) is not None:
        began, failure = time.monotonic(), None
        try:
            _run_one(group, array, index, output, each)
        except (InputError, RunError, Stopped) as error:
            failure = error
        outcome = StationOutcome(index, time.monotonic() - began, failure)
    if queue:
        queue.finish()
        leaders.free()
    group.free()
    relay.finish()
    return communicator.on_root(lambda: outcomes)


def _collect(
    communicator: Communicator,
    array: Array,
    folders: list[Path],
    errors: dict[int, Exception],
    path: Path,
) -> dict[int, Exception]:
    """Write the array's file. Return the errors, with those of any unreadable ensembles added."""
    finished = [index for index in range(len(folders)) if index not in errors]
    mine = {index: folders[index] for index in finished[communicator.rank :: communicator.size]}
    deepest = max(communicator.allgather(communicator.on_all(lambda: deepest_of(mine))))
    results_here = communicator.on_all(
        lambda: in_subprocess(station_results, mine, deepest) if mine else {}
    )
    gathered = communicator.gather(results_here)

    def write() -> dict[int, Exception]:
        results = {index: result for of_rank in gathered for index, result in of_rank.items()}
        failed = errors | {n: InputError(r) for n, r in results.items() if isinstance(r, str)}
        if len(failed) == len(folders):  # one message, and any earlier file stays
            raise failed[min(failed)]
        results |= {index: str(error) for index, error in failed.items()}
        rows = [station.cells for station in array.stations]
        write_whole(path, profiles_file(rows, [results[n] for n in range(len(rows))], deepest))
        return failed

    return communicator.on_root(write)
