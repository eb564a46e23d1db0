"""Doing a memory-hungry chore in a short-lived process, so that rank 0 stays as small as the rest.

Neither the compiler nor the plotting and statistics libraries give their memory back.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")

_CHILD = """
import pickle, sys
function, arguments = pickle.load(sys.stdin.buffer)
answer, sys.stdout = sys.stdout.buffer, sys.stderr
pickle.dump(function(*arguments), answer)
"""


def aside(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a module-level function in a child. If that fails in any way, call it here instead,
    where its error reaches the user in the usual manner.
    """
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD],
            input=pickle.dumps((function, arguments)),
            capture_output=True,
            check=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
        return pickle.loads(child.stdout)
    except (OSError, subprocess.CalledProcessError, pickle.UnpicklingError):
        return function(*arguments)
