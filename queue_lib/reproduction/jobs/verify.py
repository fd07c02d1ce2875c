"""Fail the run if the report lists a problem. It is the last job, so the report stays."""

from pathlib import Path

from queue_lib.errors import QueueError
from queue_lib.formats.files import write_text

_SHOWN = 25


def main(page: str, problems_file: str, output: str) -> None:
    """Name the problems, or mark the run as passed."""
    problems = Path(problems_file).read_text(encoding="utf-8").splitlines()
    if problems:
        more = [f"and {len(problems) - _SHOWN} more"] if len(problems) > _SHOWN else []
        lead = f"the run failed; see {page}, and {problems_file} for the full list"
        raise QueueError("\n  ".join([lead, *problems[:_SHOWN], *more]))
    write_text(Path(output), "Every printed value and statement is accounted for.\n")
    print(f"Every printed value and statement is accounted for. Open {Path(page).resolve()}")
