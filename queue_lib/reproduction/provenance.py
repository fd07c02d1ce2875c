"""Where a run's results came from."""

import hashlib
import json
import platform
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from queue_lib import __version__
from queue_lib.reproduction.outcome import Outcome
from queue_lib.reproduction.project import CLAIMS, COMPARISON, Project
from queue_lib.witnesses.testimony import SEED

_LIBRARIES = ("snakemake", "numpy", "scipy", "python-flint", "numba", "matplotlib", "jinja2")


def revision(home: Path) -> str:
    """The commit and whether the tree is clean, as JSON; both null outside a checkout."""

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(home), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    facts: dict[str, object] = {"commit": None, "clean": None}
    if (home / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            facts = {"commit": git("rev-parse", "HEAD"), "clean": not git("status", "--porcelain")}
    return json.dumps(facts)


def _logs(project: Project) -> Iterator[tuple[str, Path]]:
    """Each rule and the log of each of its jobs that led to the present results."""
    for item in project.items.values():
        rules = [
            item.rule,
            *["gather_witness"] * ("witness" in item.stages),
            *["draw"] * bool(item.plot),
        ]
        yield from ((rule, Path(f"results/logs/{rule}/{item.key}.json")) for rule in rules)
        for stage in item.stages:
            yield from ((stage, chunk.with_suffix(".json")) for chunk in item.chunks(stage))
    for paper in project.papers:
        yield from (
            ("check", Path(f"results/logs/check/{paper.name}/{t}.json")) for t in paper.topics
        )
    yield from ((rule, Path(f"results/logs/{rule}.json")) for rule in ("compare", "judge"))


def _times(project: Project) -> dict[str, dict[str, float]]:
    times: dict[str, dict[str, float]] = {}
    for rule, log in _logs(project):
        if log.exists():
            entry = times.setdefault(rule, {"jobs": 0, "seconds": 0.0})
            entry["jobs"] += 1
            entry["seconds"] += json.loads(log.read_text(encoding="utf-8"))["seconds"]
    return times


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def provenance(outcome: Outcome, revision: dict[str, Any]) -> dict[str, Any]:
    """The facts for the report and for ``provenance.json``."""
    project, items = outcome.project, outcome.project.items.values()

    def name(path: Path) -> str:
        return (
            path.relative_to(project.home) if path.is_relative_to(project.home) else path
        ).as_posix()

    files = [
        *(path for paper in project.papers for path in paper.files),
        *(path for item in items for path in (*item.inputs, *item.outputs)),
        *(Path(row["file"]) for row in outcome.claims),
        COMPARISON,
        CLAIMS,
    ]
    return revision | {
        "versions": {
            "queue-lib": __version__,
            "python": platform.python_version(),
            **{library: metadata.version(library) for library in _LIBRARIES},
        },
        "platform": f"{platform.system()} {platform.machine()}",
        "seeds": {"simulations and random cases": SEED},
        "rules": _times(project),
        "items": [
            {
                "item": item.key,
                "source": name(item.source),
                "rules": [*item.stages, item.rule, *["draw"] * bool(item.plot)],
                "outputs": list(map(name, item.outputs)),
            }
            for item in items
        ]
        + [
            {
                "item": f"{paper.name}/claims/{topic}",
                "source": f"queue_lib/papers/{paper.name}/claims_{topic}.py",
                "rules": ["check", "judge"],
                "outputs": [name(paper.topic(topic))],
            }
            for paper in project.papers
            for topic in paper.topics
        ],
        "sha256": {name(path): _checksum(path) for path in files},
    }
