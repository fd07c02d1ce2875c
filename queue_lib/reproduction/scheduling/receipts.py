"""A job's log is its receipt: what it was made from, and the checksums of what it made.

Snakemake goes by file dates, and does not look inside a folder. A receipt goes by content.
"""

import hashlib
import json
import platform
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from queue_lib import __version__
from queue_lib.formats.files import write_text

_LIBRARIES = {name: name for name in ("numpy", "scipy", "numba", "matplotlib")} | {
    "flint": "python-flint"
}


def checksum(path: Path) -> str:
    """The SHA-256 of a file, or one of all the visible files in a folder."""
    if path.is_dir():
        content = [(one.name, checksum(one)) for one in sorted(path.glob("[!.]*"))]
        return hashlib.sha256(repr(content).encode()).hexdigest()
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def write(log: Path, stamp: str, outputs: Iterable[Path], **facts: object) -> None:
    """Record a job that has just run in this process, with the libraries that it loaded."""
    loaded = {v: sys.modules[k].__version__ for k, v in _LIBRARIES.items() if k in sys.modules}
    versions = {"queue-lib": __version__, "python": platform.python_version()} | loaded
    made = {path.as_posix(): checksum(path) for path in outputs}
    receipt = facts | {"stamp": stamp, "versions": versions, "sha256": made}
    write_text(log, json.dumps(receipt) + "\n")


def read(log: Path) -> dict[str, Any]:
    """A receipt; empty if it is missing or damaged."""
    try:
        receipt = dict(json.loads(log.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
    return receipt if {"stamp", "versions", "sha256", "seconds"} <= receipt.keys() else {}


def holds(log: Path, stamp: str, outputs: Iterable[Path]) -> bool:
    """Whether these outputs are still what a job with this stamp made."""
    receipt = read(log)
    try:
        return receipt.get("stamp") == stamp and receipt["sha256"] == {
            path.as_posix(): checksum(path) for path in outputs
        }
    except OSError:
        return False
