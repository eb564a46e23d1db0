"""Arguments, and exit statuses."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import hpcrj
from hpcrj.errors import InputError, RunError, Stopped
from hpcrj.prepare.flags import add_flags

FINISHED, FAULT, BAD_INPUT, RESUMABLE, INTERRUPTED = 0, 1, 2, 75, 130
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError("must be a whole number, 0 or more")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="hpcrj", description=(hpcrj.__doc__ or "").split("\n")[0])
    parser.add_argument("--version", action="version", version=f"hpcrj {hpcrj.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, takes: str = "") -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose)
        if takes == "job":
            sub.add_argument("job", type=Path, metavar="JOB.toml")
            sub.add_argument(
                "--data",
                type=Path,
                metavar="DIR",
                help="where the data files are, if not beside the job",
            )
        elif takes == "run":
            sub.add_argument(
                "ensemble",
                type=Path,
                metavar="DIR",
                help="a run's output folder, or its ensemble.h5",
            )
        return sub

    def overwrite(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("--overwrite", action="store_true", help="replace what is already there")

    init = command("init", "write a commented example job, with its data")
    init.add_argument("folder", type=Path, metavar="DIR")
    overwrite(init)

    prepare = command("prepare", "turn a station's raw records into stacks, and a job for them")
    add_flags(prepare)
    overwrite(prepare)

    check = command("check", "validate a job, show what it reads, and estimate its run time", "job")
    check.add_argument(
        "--quick", action="store_true", help="skip the estimate, which needs the kernels compiled"
    )

    synth = command("synth", "make noisy data from a model, and a job that inverts them", "job")
    synth.add_argument(
        "--model",
        type=Path,
        required=True,
        metavar="FILE",
        help="rows of thickness, vp, vs, density",
    )
    synth.add_argument("--output", type=Path, required=True, metavar="DIR")
    synth.add_argument("--seed", type=_seed, default=1, help="of the noise (default: 1)")
    overwrite(synth)

    run = command("run", "sample a job, alone or under mpirun", "job")
    run.add_argument(
        "--output",
        type=Path,
        required=True,
        metavar="DIR",
        help="receives ensemble.h5 and summary.png",
    )
    overwrite(run)
    run.add_argument(
        "--resume", action="store_true", help="go on from the last checkpoint, if there is one"
    )
    run.add_argument(
        "--walltime", metavar="H:M:S", help="stop with a checkpoint shortly before this much time"
    )
    run.add_argument(
        "--checkpoint-every", metavar="H:M:S", help="default: 30 s, or less often if they are slow"
    )
    run.add_argument("--row", type=int, metavar="N", help="run only this row of an array, from 1")

    status = command("status", "show a run's progress and its convergence so far", "run")
    status.add_argument("--json", action="store_true", help="print it as JSON")

    summary = command(
        "summary", "print profiles, the best model and a verdict on convergence", "run"
    )
    summary.add_argument("--json", action="store_true", help="print every figure, as JSON")

    plot = command("plot", "draw the profile, data fit, marginals, traces and any splitting", "run")
    plot.add_argument("--output", type=Path, metavar="DIR", help="default: beside the ensemble")
    plot.add_argument("--format", choices=("png", "pdf", "svg"), default="png")
    plot.add_argument("--model", type=Path, metavar="FILE", help="a model to draw over the profile")
    plot.add_argument(
        "--depth",
        type=float,
        action="append",
        default=[],
        metavar="KM",
        help="also draw the marginals at this depth; may be repeated",
    )
    plot.add_argument(
        "--pair",
        nargs=2,
        action="append",
        default=[],
        metavar="NAME",
        help="also draw two quantities together, such as vs@30 n_layers, or trend_2 plunge_2",
    )
    plot.add_argument(
        "--corner", nargs="+", default=[], metavar="NAME", help="also draw all pairs of these"
    )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv, argparse.Namespace(owns_process=argv is None))
    for name in _THREAD_VARIABLES:  # before numpy loads: ranks are the parallelism
        os.environ.setdefault(name, "1")
    from hpcrj.cli.commands import COMMANDS
    from hpcrj.runner.launcher import hold_back_mpi, speaks, tell

    hold_back_mpi()

    try:
        COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
    except (InputError, RunError) as error:
        if speaks():
            details = getattr(error, "__notes__", []) if os.environ.get("HPCRJ_DEBUG") else []
            tell("\n".join([*details, f"hpcrj: error: {error}"]), sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAULT
    except Stopped as stop:
        if speaks():
            tell(f"hpcrj: {stop}", sys.stderr)
        return RESUMABLE
    except KeyboardInterrupt:
        print("hpcrj: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return FINISHED
