"""The one exception and the one warning of queue-lib, and the wording that they share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class QueueError(ValueError):
    """A refusal: the input is wrong, or the answer cannot be computed reliably.

    ``parameter`` names the input at fault, when it is a single one.
    """

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter


class QueueWarning(UserWarning):
    """The result is what was asked for, but probably not what is wanted."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put ``place`` in front of any refusal raised inside."""
    try:
        yield
    except QueueError as error:
        raise QueueError(f"{place}: {error}", error.parameter) from None


def quoted(value: object) -> str:
    """A user's value as a message shows it, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def unknown(kind: str, name: object, known: Iterable[str]) -> QueueError:
    """The refusal of a name that is not among ``known``.

    >>> print(unknown("model", "mx_phc", ["mx_ph_c", "gix_g_1"]))
    unknown model 'mx_phc'; did you mean 'mx_ph_c'? Known: mx_ph_c, gix_g_1
    """
    names = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(str(name).lower()[:100], names, n=1, cutoff=0.5)
    hint = f"; did you mean {names[nearest[0]]!r}?" if nearest else "."
    return QueueError(f"unknown {kind} {quoted(name)}{hint} Known: {', '.join(names.values())}")


def verify(what: str, got: float, expected: float, tolerance: float = 1e-9) -> None:
    """Refuse a solution unless it obeys a law that its algorithm did not impose."""
    if not abs(got - expected) <= tolerance * abs(expected):
        raise QueueError(
            f"the solution failed its own check ({what} is {got:.12g}, not {expected:.12g}): "
            "this case is beyond what double precision resolves"
        )
