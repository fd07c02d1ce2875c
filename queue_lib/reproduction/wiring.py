"""What the Snakemake rules ask: each job's inputs and command."""

import json
import shlex
import sys
from dataclasses import asdict
from pathlib import Path

from queue_lib.models import MODULES
from queue_lib.reproduction.items import Item
from queue_lib.reproduction.project import CLAIMS, COMPARISON, Project
from queue_lib.reproduction.sources import PACKAGE, sources

_JOBS = "queue_lib.reproduction.jobs"


def launcher() -> str:
    """The start of each job's command: this Python, on this copy of the package."""
    checkout = [] if (PACKAGE / "_pipeline").is_dir() else ["env", f"PYTHONPATH={PACKAGE.parent}"]
    return shlex.join([*checkout, sys.executable, "-P", "-m", _JOBS])


def code(job: str, *modules: str) -> list[str]:
    """The source files of a job, with those of the modules that it loads by name."""
    return sources(f"{_JOBS}.{job}", *modules)


class Wiring(Project):
    """The project as the rules see it. Every list of inputs includes the code that is run."""

    def by_slug(self, slug: str) -> Item:
        """The item that a chunk belongs to."""
        return next(item for item in self.items.values() if item.slug == slug)

    def chunk_inputs(self, stage: str, slug: str) -> list[str]:
        """A chunk's path stands for its cases, so the grid file itself is no input."""
        grid = self.by_slug(slug).grid
        names = {block.model.name for block in grid.blocks} if grid and stage == "solve" else set()
        return code(stage, *(MODULES[name] for name in names))

    def keys(self, rule: str) -> list[str]:
        """The items whose CSV a rule makes."""
        return [key for key, item in self.items.items() if item.rule == rule]

    def plot(self, key: str) -> str:
        """An item's plot as JSON; a change in it redraws the figure."""
        plot = self.items[key].plot
        return json.dumps(plot and asdict(plot))

    def folder(self, name: str) -> Path:
        """A paper's folder."""
        return next(paper.files[0].parent for paper in self.papers if paper.name == name)

    def difference_inputs(self, key: str) -> list[str | Path]:
        """The figure's definition, and its table's printed values and ours."""
        figure = self.items[key]
        table = self.items[f"{figure.owner}/{figure.differences}"]
        return [*code("differences"), figure.source, *table.inputs, table.output()]

    def printed(self, paper: str) -> list[Path]:
        """The files that hold a paper's printed values."""
        tables = (item for item in self.items.values() if item.owner == paper and item.cells)
        return [path for item in tables for path in item.inputs]

    def claim_inputs(self, paper: str, topic: str) -> list[str | Path]:
        """Only a module named ``claims_printed`` is shown printed values."""
        printed = self.printed(paper) if topic == "printed" else []
        return [*code("check", f"queue_lib.papers.{paper}.claims_{topic}"), *printed]

    def _findings(self) -> list[Path]:
        files = [path for paper in self.papers for path in paper.files]
        return files + [item.source for item in self.items.values() if item.findings]

    def _topics(self) -> list[Path]:
        return [paper.topic(name) for paper in self.papers for name in paper.topics]

    def comparison_inputs(self) -> list[str | Path]:
        """The printed values, ours, the witness's and the findings."""
        tables = [item for item in self.items.values() if item.cells]
        files = [path for item in tables for path in (*item.inputs, item.output(), item.testimony)]
        return [*code("compare"), *files, *self._findings()]

    def verdict_inputs(self) -> list[str | Path]:
        """The checks of all statements, and the findings."""
        return [*code("judge"), *self._topics(), *self._findings()]

    def results(self) -> list[Path]:
        """Every result that the report shows."""
        files = [path for item in self.items.values() for path in item.outputs]
        return [*files, *self._topics(), COMPARISON, CLAIMS]

    def report_inputs(self) -> list[str | Path]:
        """Everything."""
        files = [path for item in self.items.values() for path in item.inputs]
        templates = sorted(self.templates.glob("*"))
        return [*code("report"), *templates, *files, *self._findings(), *self.results()]
