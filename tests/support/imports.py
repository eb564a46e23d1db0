"""What each module imports, found from its source. Imports inside functions count too."""

import ast
import functools

from helpers import ROOT


def _name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {_name(path): path for path in sorted((ROOT / "hpcrj").rglob("*.py"))}


def imported_by(path):
    """The dotted names of modules. `from a import b` gives a.b if that is one of hpcrj's."""
    found = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                found.add(whole if whole in MODULES else node.module)
    return found


@functools.cache
def import_graph():
    """For each module of hpcrj, the modules of hpcrj that it imports."""
    return {
        name: {other for other in imported_by(path) if other.split(".")[0] == "hpcrj"}
        for name, path in MODULES.items()
    }
