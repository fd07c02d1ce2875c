"""Compiling the event loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """The function as machine code, which is kept on disk if there is a place to write it."""
    try:
        return cast("F", njit(cache=True)(function))
    except RuntimeError:  # both the installation and the home folder are read-only
        return cast("F", njit(function))
