"""Proved bounds for a grid's cases, and whether the results lie within them."""

from collections.abc import Iterable, Mapping, Sequence

from queue_lib.errors import QueueError, heard
from queue_lib.grids.grid import Grid
from queue_lib.grids.layout import REASON, Rows, bound_columns
from queue_lib.models.asking.named import NamedModel


def proved(model: NamedModel, texts: Mapping[str, str], measures: Sequence[str]) -> dict[str, str]:
    """The bounds that there are on these measures of one case, and why there are no others."""
    from queue_lib.proofs.cases import enclose

    proof = enclose(model.family, model.plain_texts(texts))
    found = [name for name in measures if name in proof.bounds]
    left = [name for name in measures if name not in found]
    bounds = (bound for name in found for bound in proof.bounds[name])
    reason = proof.reason or f"no prover gives {', '.join(left)}"
    return dict(zip(bound_columns(found), bounds, strict=True)) | {REASON: reason if left else ""}


def proof_columns(grid: Grid) -> list[str]:
    """The columns of a file of proofs."""
    return [*grid.parameters, REASON, *bound_columns(grid.measures)]


def proved_rows(grid: Grid, rows: range) -> Rows:
    """These rows of the file of proofs."""
    result, columns = [], proof_columns(grid)[len(grid.parameters) :]
    for (block, case), texts in zip(grid.cases(rows), grid.texts(rows), strict=True):
        try:
            with heard():  # the solved rows have the warnings
                block.model.describe(case)
            own = block.of(case).measures()
            found = proved(block.model, texts, [name for name in grid.measures if name in own])
        except QueueError:
            found = {REASON: "the case is refused"}
        result.append([*grid.cells(block, case), *(found.get(name, "") for name in columns)])
    return result


def outside(
    measures: Iterable[str], solved: Mapping[str, object], proof: Mapping[str, str]
) -> list[str]:
    """A line for each value of one case that is further from its bounds than the solvers may be."""
    from queue_lib.proofs.cases import disputes

    lines, load = [], float(str(solved.get("load") or solved.get("utilisation") or 0))
    for name in measures:
        lower, upper = (proof.get(column, "") for column in bound_columns([name]))
        if lower and solved[name] != "" and disputes(float(str(solved[name])), lower, upper, load):
            lines.append(f"{name} is {solved[name]}, but is proved to lie in [{lower}, {upper}]")
    return lines


def disputed(
    measures: list[str], results: Sequence[Mapping[str, str]], proofs: Sequence[Mapping[str, str]]
) -> list[str]:
    """The same for all cases."""
    pairs = enumerate(zip(results, proofs, strict=True), start=1)
    return [f"case {number}: {line}" for number, pair in pairs for line in outside(measures, *pair)]
