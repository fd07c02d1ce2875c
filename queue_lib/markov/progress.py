"""A progress bar for loops that turn out to be long, on a terminal only."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

T = TypeVar("T")

PATIENCE = 2.0
"""The seconds after which a loop shows its progress."""


def watched(steps: Iterable[T], what: str) -> Iterator[T]:
    """The same steps."""
    start, remaining = time.monotonic(), iter(steps)
    for done, step in enumerate(remaining, start=1):
        yield step
        if time.monotonic() - start > PATIENCE:
            if sys.stderr and sys.stderr.isatty():
                from tqdm import tqdm

                total = len(steps) if isinstance(steps, Sized) else None
                remaining = iter(tqdm(remaining, what, total, leave=False, initial=done))
            yield from remaining
            return
