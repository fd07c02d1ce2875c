"""Everything that a run covers."""

from functools import cached_property
from pathlib import Path

from queue_lib.reproduction.items import GRIDS, Item, grid_item
from queue_lib.reproduction.paper import Paper, grid_files, read_paper

COMPARISON = Path("results/comparison.csv")
CLAIMS = Path("results/claims.csv")


class Project:
    """The papers and grids beside the Snakefile at ``home``, and those in the working directory.

    The two are one in a checkout. Where both have a name, the working directory's wins.
    """

    def __init__(self, home: str | Path) -> None:
        self.home = Path(home)
        roots = [Path()] if self.home.resolve() == Path.cwd() else [self.home, Path()]
        self.templates = roots[0] / "report" / "templates"
        folders = {
            folder.name: folder
            for root in roots
            for folder in root.glob("workflow/papers/[!._]*")
            if folder.is_dir()
        }
        self.papers = sorted(map(read_paper, folders.values()), key=lambda p: (p.order, p.name))
        files = {k: v for root in roots for k, v in grid_files(root / "workflow/grids").items()}
        grids = [grid_item(GRIDS, files[name]) for name in sorted(files)]
        self.grids = Paper(GRIDS, grids, [finding for item in grids for finding in item.findings])

    @property
    def owners(self) -> list[Paper]:
        """The papers, and then the grids."""
        return [*self.papers, self.grids]

    @cached_property
    def items(self) -> dict[str, Item]:
        """Every item, by key."""
        return {item.key: item for owner in self.owners for item in owner.items}

    def check(self) -> None:
        """Refuse the run, before any work, if any grid would be refused."""
        for item in self.items.values():
            if item.grid:
                item.grid.check()
