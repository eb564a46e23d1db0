"""An array of stations in one allocation. Each has a folder, as if it had been run alone."""

import contextlib
import math
import time
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from hpcrj.ensemble.array_file import profiles_file
from hpcrj.ensemble.contents import FAULT_NAME, FILE_NAME, PROFILES_NAME, STATIONS
from hpcrj.errors import InputError, Refusal, RunError, Stopped
from hpcrj.job.problem import Problem
from hpcrj.job.stations import Array
from hpcrj.restart.disk import FOLDER_NAME, first_writing, write_whole, writing
from hpcrj.restart.lock import holder
from hpcrj.runner.mpi.communicator import Team
from hpcrj.runner.mpi.launcher import tell
from hpcrj.runner.output import claim, forget, has_run
from hpcrj.runner.station import Options, run_station
from hpcrj.runner.stations.dispatch import Applicant, Dispatcher, Outcome
from hpcrj.runner.stations.folder import deepest_of, digest_stations, write_rows
from hpcrj.runner.subprocesses import aside
from hpcrj.runner.warm_up import warm_up_all

MOST_NAMED = 5  # failed stations, in the closing message


def first_problem(array: Array) -> Problem:
    """If no station can be read, the fault is the job's, and one message will do."""
    errors = []
    for station in array.stations:
        try:
            return array.load(station)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def group_size(stations: int, ranks: int, chains: int, levels: int) -> int:
    """The ranks for each station that finish soonest; the fewest, if several do."""

    # Ladders that span ranks wait for swaps, so they count as a little slower.
    def duration(size: int) -> float:
        spans = levels > 1 and chains % size > 0
        waves = math.ceil(stations / (ranks // size))
        return waves * math.ceil(chains * levels / size) * (1.2 if spans else 1.0)

    return min(range(1, min(ranks, chains * levels) + 1), key=duration)


def _mark(array: Array, output: Path) -> None:
    if has_run(output):
        raise InputError(f"{output} holds the run of a single station. Choose another --output.")
    with first_writing(output):
        write_rows(output, [station.cells for station in array.stations])


def run_row(team: Team, array: Array, row: int, output: Path, options: Options) -> Path:
    """One station of the array, as a task of a Slurm job array runs it. Returns its folder."""
    if not 1 <= row <= len(array.stations):
        raise InputError(
            f"--row {row} is not in the table of {array.template.source}. Give a number from 1 to "
            f"{len(array.stations)}."
        )
    station = array.stations[row - 1]
    team.on_root(lambda: _mark(array, output))
    _run_one(team, array, row - 1, output, options)
    return output / STATIONS / station.name


def _run_one(team: Team, array: Array, index: int, output: Path, options: Options) -> None:
    """Leaves the message of a failure in the station's folder."""
    station = array.stations[index]
    folder = output / STATIONS / station.name

    def load() -> Problem:
        (folder / FAULT_NAME).unlink(missing_ok=True)
        return array.load(station)

    try:
        run_station(team, load, folder, options)
    except (InputError, RunError) as error:
        if team.rank == 0 and not isinstance(error, Refusal):
            with contextlib.suppress(OSError):
                folder.mkdir(exist_ok=True)
                (folder / FAULT_NAME).write_text(f"{error}\n", encoding="utf-8")
        raise


def run_array(team: Team, array: Array, output: Path, options: Options) -> Exception | None:
    """Returns, and does not raise, the error that names the stations that failed."""
    folders = [output / STATIONS / station.name for station in array.stations]

    def say(text: str) -> None:
        if team.rank == 0 and not options.quiet:
            tell(text)

    def is_used(_: Path) -> bool:
        return (output / PROFILES_NAME).exists() or any(map(has_run, folders))

    def prepare() -> tuple[Problem, int]:
        problem = first_problem(array)
        cleanup.callback(claim(output, is_used, options.resume or options.overwrite).release)
        _mark(array, output)
        _lay_out(output, folders, options.overwrite)
        keys = problem.job.sampler
        missing = sum(not (folder / FILE_NAME).exists() for folder in folders) or len(folders)
        size = array.ranks or group_size(missing, team.size, keys.chains, keys.temperatures)
        say("\n".join([f"{len(folders)} stations, such as {problem.source}:", *problem.describe()]))
        return problem, min(size, team.size)

    with contextlib.ExitStack() as cleanup:
        problem, size = team.on_root(prepare)
        warm_up_all(team, problem, say, options.alarm)
        say(f"Sampling on {team.size // size} group(s) of {size} rank(s)")
        outcomes = _work_through(team, size, array, output, options)
        errors = {outcome.station: outcome.error for outcome in outcomes if outcome.error}
        stopped = [error for error in errors.values() if isinstance(error, Stopped)]
        if stopped or len(outcomes) < len(folders):
            reason = team.on_root(options.alarm.peek)
            raise Stopped(
                reason or "a signal",
                f"with {len(outcomes) - len(errors)} of {len(folders)} stations finished, and "
                f"checkpoints in {output}. Add --resume to go on",
            )
        errors = _collect(team, array, folders, errors, output / PROFILES_NAME)
        say(f"Wrote {output / PROFILES_NAME}")
    return _failure(array, errors, output) if errors else None


def _failure(array: Array, errors: dict[int, Exception], output: Path) -> Exception:
    names = [array.stations[index].name for index in sorted(errors)]
    kind = InputError if all(isinstance(e, InputError) for e in errors.values()) else RunError
    return kind(
        f"{len(names)} of {len(array.stations)} stations failed: {', '.join(names[:MOST_NAMED])}"
        f"{', ...' * (len(names) > MOST_NAMED)}. The others are in {output / PROFILES_NAME}. "
        f"Mend them, then add --resume. The first: {errors[min(errors)]}"
    )


def _lay_out(output: Path, folders: list[Path], overwrite: bool) -> None:
    """Old results go at once, or a resumed run could not tell them from the new."""
    with writing(output):
        for folder in folders:
            folder.mkdir(exist_ok=True)
            if overwrite and holder(folder / FOLDER_NAME) is None:
                forget(folder)
                for path in (folder / FILE_NAME, folder / FAULT_NAME, output / PROFILES_NAME):
                    path.unlink(missing_ok=True)


def _work_through(
    team: Team, size: int, array: Array, output: Path, options: Options
) -> list[Outcome]:
    """Ranks that are left over join the last group."""
    firsts = range(0, team.size // size * size, size)
    first = min(team.rank // size * size, firsts[-1])
    group = team.part(range(first, team.size if first == firsts[-1] else first + size))
    outcomes: list[Outcome] = []

    def report(outcome: Outcome) -> None:
        name, error = array.stations[outcome.station].name, outcome.error
        outcomes.append(outcome)
        text = f"finished in {tqdm.format_interval(outcome.seconds)}"
        if error:
            text = "stopped" if isinstance(error, Stopped) else f"failed: {error}"
        if not options.quiet:
            tell(f"[{len(outcomes)}/{len(array.stations)}] {name} {text}")

    desk: Dispatcher | Applicant | None = None
    if group.rank == 0:
        leaders, count = team.part(firsts), len(array.stations)
        desk = (
            Applicant(leaders, options.alarm)
            if team.rank
            else Dispatcher(leaders, count, options.alarm, report)
        )
    each, outcome = replace(options, resume=True, overwrite=False, quiet=True), None

    def ask() -> int | None:
        return desk.next_station(outcome) if desk else None

    while (index := group.on_root(ask)) is not None:
        began, failure = time.monotonic(), None
        try:
            _run_one(group, array, index, output, each)
        except (InputError, RunError, Stopped) as error:
            failure = error
        outcome = Outcome(index, time.monotonic() - began, failure)
    if desk:
        desk.finish()
        leaders.disband()
    group.disband()
    return team.on_root(lambda: outcomes)


def _collect(
    team: Team, array: Array, folders: list[Path], errors: dict[int, Exception], path: Path
) -> dict[int, Exception]:
    """Returns the errors, with those of any ensembles that cannot be read."""
    finished = [index for index in range(len(folders)) if index not in errors]
    mine = {index: folders[index] for index in finished[team.rank :: team.size]}
    deepest = max(team.everyones(team.together(lambda: deepest_of(mine))))
    digests = team.together(lambda: aside(digest_stations, mine, deepest) if mine else {})
    gathered = team.gather(digests)

    def write() -> dict[int, Exception]:
        results = {index: result for of_rank in gathered for index, result in of_rank.items()}
        failed = errors | {n: InputError(r) for n, r in results.items() if isinstance(r, str)}
        if len(failed) == len(folders):  # one message, and any earlier file stays
            raise failed[min(failed)]
        results |= {index: str(error) for index, error in failed.items()}
        rows = [station.cells for station in array.stations]
        write_whole(path, profiles_file(rows, [results[n] for n in range(len(rows))], deepest))
        return failed

    return team.on_root(write)
