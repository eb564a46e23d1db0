"""What each command does. Each imports only what it uses, so that ranks start light."""

import json
import math
from argparse import Namespace
from datetime import timedelta
from importlib import resources
from pathlib import Path

from hpcrj.cli.files import write_files


def init(arguments: Namespace) -> None:
    example = resources.files("hpcrj") / "example"
    files = {file.name: file.read_text(encoding="utf-8") for file in example.iterdir()}
    write_files(arguments.folder, files, arguments.overwrite)
    print(f"Wrote {', '.join(sorted(files))} to {arguments.folder}. Next:")
    print(f"  hpcrj run {arguments.folder / 'job.toml'} --output {arguments.folder / 'out'}")


def check(arguments: Namespace) -> None:
    from hpcrj.job.problem import load_problem
    from hpcrj.runner.estimate import seconds_per_iteration
    from hpcrj.runner.warm_up import warm_up

    problem = load_problem(arguments.job, arguments.data)
    print(*problem.describe(), sep="\n", flush=True)
    if not arguments.quick:
        warm_up(problem, print)
        cost = seconds_per_iteration(problem)
        chains, per_chain = problem.job.sampler.chains, cost * problem.schedule.iterations
        times = [
            f"{timedelta(seconds=math.ceil(per_chain * math.ceil(chains / ranks)))} on {ranks} "
            f"rank(s)"
            for ranks in sorted({1, min(2, chains), chains})
        ]
        print(f"Estimated run time, at {1 / cost:,.0f} iterations/s a rank: {', '.join(times)}")
    print(f"{arguments.job} is valid.")


def synth(arguments: Namespace) -> None:
    from hpcrj.job.problem import load_problem
    from hpcrj.job.synthetic import synthesise
    from hpcrj.observations.model_file import read_model

    problem = load_problem(arguments.job, arguments.data, for_synthesis=True)
    files = synthesise(problem, read_model(arguments.model), arguments.seed)
    write_files(arguments.output, files, arguments.overwrite)
    print(f"Wrote {', '.join(files)} to {arguments.output}")


def run(arguments: Namespace) -> None:
    from hpcrj.runner.aside import aside
    from hpcrj.runner.run import run as run_job
    from hpcrj.runner.team import Team

    ensemble = run_job(
        arguments.job, arguments.output, data=arguments.data, overwrite=arguments.overwrite
    )
    Team().on_root(lambda: print(aside(_conclude, ensemble.path, arguments.output), flush=True))


def _conclude(ensemble_path: Path, output: Path) -> str:
    from hpcrj.ensemble.reader import open_ensemble
    from hpcrj.ensemble.report import report
    from hpcrj.plots.figures import save_figure

    ensemble = open_ensemble(ensemble_path)
    save_figure("summary", ensemble, output / "summary.png")
    return f"Wrote {output / 'summary.png'}\n\n{report(ensemble.summary())}"


def summary(arguments: Namespace) -> None:
    from hpcrj.ensemble.reader import open_ensemble
    from hpcrj.ensemble.report import report

    figures = open_ensemble(arguments.ensemble).summary()
    print(json.dumps(figures, indent=1, allow_nan=False) if arguments.json else report(figures))


def plot(arguments: Namespace) -> None:
    from hpcrj.ensemble.reader import open_ensemble
    from hpcrj.observations.model_file import read_model
    from hpcrj.plots.figures import FIGURES, save_figure

    ensemble = open_ensemble(arguments.ensemble)
    model = read_model(arguments.model) if arguments.model else None
    for name in FIGURES:
        path = (arguments.output or ensemble.path.parent) / f"{name}.{arguments.format}"
        save_figure(name, ensemble, path, model)
        print(f"Wrote {path}")


COMMANDS = {command.__name__: command for command in (init, check, synth, run, summary, plot)}
