"""Running the pipeline in a directory of the user's choice."""

import subprocess
import sys
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path

from queue_lib.reproduction.project import Project
from queue_lib.reproduction.sources import PACKAGE


def reproduce(directory: Path, options: Sequence[str] = ()) -> int:
    """Run Snakemake there, and return its exit status. Bad input is refused before it starts."""
    shipped = PACKAGE / "_pipeline"
    home = shipped if shipped.is_dir() else PACKAGE.parent
    (directory / "workflow" / "grids").mkdir(parents=True, exist_ok=True)
    with chdir(directory):
        Project(home).check()
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(home / "Snakefile")]
    profile = ["--workflow-profile", str(home / "workflow" / "profiles" / "default")]
    chosen = any(option.startswith("--workflow-profile") for option in options)
    return subprocess.call([*command, *([] if chosen else profile), *options], cwd=directory)
