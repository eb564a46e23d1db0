"""Reading the folder and the phases from the command line."""

import os
from argparse import Namespace
from pathlib import Path

from hpcrj.errors import InputError
from hpcrj.prepare.options.phases import PHASES, Phase


def folder_and_phases(flags: Namespace) -> tuple[Path | None, list[Phase]]:
    """Return the folder of records, which is None for --example, and the requested phases."""
    folder, names = flags.folder, list(flags.phase or ["P"])
    # In `--phase S FOLDER`, argparse hands the folder to --phase.
    could_be_folder = names[-1].upper() not in PHASES or os.path.exists(names[-1])
    if folder is None and not flags.example and len(names) > 1 and could_be_folder:
        folder = Path(names.pop())
    for name in names:
        if name.upper() not in PHASES:
            raise InputError(
                f"--phase {name} is unknown. Give any of {', '.join(PHASES)}, as in --phase P SKS."
            )
    if flags.example == (folder is not None):
        raise InputError("Give either a FOLDER of records or --example.")
    return folder, [PHASES[name] for name in dict.fromkeys(map(str.upper, names))]
