"""A profile that is asked for is used or refused. Snakemake drops one that it cannot find."""

import argparse
from collections.abc import Sequence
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
    shipped = ", ".join(sorted(path.name for path in home.glob("workflow/profiles/*")))
    raise QueueError(
        f"there is no profile {quoted(name)}; give a folder's path, or one of {shipped}"
    )
