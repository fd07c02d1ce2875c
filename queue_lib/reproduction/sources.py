"""The source files that a job depends on, so that editing one reruns those jobs and no others."""

import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

_IMPORT = re.compile(r"^ *from (queue_lib[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_FOR_TYPES_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?: .*\n|\n)*", re.MULTILINE)


@cache
def _file(module: str) -> Path | None:
    stem = PACKAGE.parent.joinpath(*module.split("."))
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


@cache
def _imported(path: Path) -> list[Path]:
    """The package imports itself only as ``from queue_lib... import``; a test keeps that true."""
    modules = []
    for module, names in _IMPORT.findall(_FOR_TYPES_ONLY.sub("", path.read_text(encoding="utf-8"))):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\b[a-z]\w*", names))]
    return [found for module in modules if (found := _file(module))]


def sources(*modules: str) -> list[str]:
    """The files of these modules and of all that they import from the package."""
    pending = [path for module in modules if (path := _file(module))]
    seen = set(pending)
    while pending:
        new = set(_imported(pending.pop())) - seen
        seen |= new
        pending += new
    # Relative names let a checkout be moved without everything being run again.
    here = Path.cwd()
    return sorted(str(p.relative_to(here) if p.is_relative_to(here) else p) for p in seen)
