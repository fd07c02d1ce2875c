"""A profile that is asked for is used or refused. Snakemake drops one that it cannot find."""

import argparse
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path

from queue_lib.errors import QueueError, quoted


def asked_profile(options: Sequence[str]) -> tuple[str | None, list[str]]:
    """The workflow profile among Snakemake's options, and the other options."""
    parser = argparse.ArgumentParser(add_help=False, exit_on_error=False)
    parser.add_argument("--workflow-profile")
    try:
        found, others = parser.parse_known_args(options)
    except argparse.ArgumentError as error:
        raise QueueError(str(error)) from None
    return found.workflow_profile, others


def find_profile(name: str, folders: Sequence[Path], home: Path) -> str:
    """The path of a profile that lies in one of these folders, or is shipped under ``home``."""
    if name == "none":
        return name
    for path in (folder / name for folder in folders if name):
        if path.is_file() or any(path.glob("*.yaml")):
            return str(path.resolve())
    shipped = ", ".join(_shipped(home))
    raise QueueError(
        f"there is no profile {quoted(name)}; give a folder's path, or one of {shipped}"
    )


def with_shipped_profile(options: Sequence[str], directory: Path, home: Path) -> list[str]:
    """The options, with ``--profile slurm`` taken for ours unless the user has one of that name."""
    words = [
        word
        for one in options
        for word in (one.split("=", 1) if one.startswith("--profile=") else [one])
    ]
    for at, name in enumerate(words[1:]):
        if words[at] == "--profile" and name in _shipped(home):
            from snakemake.cli import get_profile_dir

            with chdir(directory if directory.is_dir() else Path()):
                words[at] = "--profile" if get_profile_dir(name) else "--workflow-profile"
    return words


def _shipped(home: Path) -> list[str]:
    return sorted(path.name for path in home.glob("workflow/profiles/*"))
