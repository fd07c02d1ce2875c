# Reads and checks every grid and paper before any job starts.

import re
import sys
import uuid
from pathlib import Path

HOME = Path(workflow.basedir)

# A checkout runs its own copy of the package, whichever other one is installed.
if (HOME / "queue_lib").is_dir():
    sys.path.insert(0, str(HOME))

from queue_lib.errors import QueueError
from queue_lib.formats.files import write_text
from queue_lib.reproduction.scheduling.rule_inputs import Plan, launcher
from queue_lib.reproduction.commands.profiles import asked_profile, find_profile
from queue_lib.reproduction.contents.papers_and_grids import Project

JOB = launcher()

# Written anew by each run. It is an input of every job, and ancient to those that are done.
STARTED = Path(".snakemake/queue_lib_started")


def tell(lines):
    for line in lines:
        print(f"queue-lib: {line}", file=sys.stderr)


try:
    project = Project(HOME, check=workflow.is_main_process)
    plan = Plan(project)
    if workflow.is_main_process:
        if (profile := asked_profile(sys.argv[1:])[0]) is not None:
            find_profile(profile, [Path(), Path("profiles"), HOME / "profiles"], HOME)
        tell(f"warning: {line}" for line in project.folder.notices)
        tell(project.mistakes)
        # Snakemake would take the old results of a grid that is set aside for up to date.
        aside = {path.stem for path in project.folder.mistakes}
        for target in map(Path, sys.argv[1:]):
            if "grids" in target.parts[:-1] and aside & {target.stem, target.parent.name}:
                sys.exit(2)
        write_text(STARTED, uuid.uuid4().hex)
except QueueError as error:
    tell(str(error).splitlines())
    sys.exit(2)


def any_of(names):
    """A wildcard constraint that matches exactly these names."""
    return "|".join(map(re.escape, names)) or "(?!)"


def inputs(rule):
    """The results that a job needs, and what makes it run if its receipt no longer holds."""

    def of(wildcards):
        job = plan.job(rule, wildcards)
        return [*map(str, job.needs), ancient(STARTED) if plan.is_done(job) else STARTED]

    return of


def command(rule):
    return lambda wildcards: plan.command(plan.job(rule, wildcards))


wildcard_constraints:
    slug="[0-9a-f]+",
    chunk="[0-9a-f]+",
