"""What the Snakemake rules ask of a job: its inputs, its command, and whether it is out of date."""

import hashlib
import json
import shlex
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from queue_lib.reproduction.contents.papers_and_grids import Project
from queue_lib.reproduction.scheduling import receipts
from queue_lib.reproduction.scheduling.code_dependencies import PACKAGE, code_stamp
from queue_lib.reproduction.scheduling.job_list import Job, all_jobs

JOBS = "queue_lib.reproduction.jobs"


def launcher() -> str:
    """The start of each job's command: this Python, on this copy of the package."""
    command = shlex.join([sys.executable, "-P", "-m", JOBS])
    if (PACKAGE / "_pipeline").is_dir():
        return command
    return f'PYTHONPATH={shlex.quote(str(PACKAGE.parent))}"${{PYTHONPATH:+:$PYTHONPATH}}" {command}'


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


class Plan:
    """A project's jobs, by rule and wildcards."""

    def __init__(self, project: Project) -> None:
        jobs = list(all_jobs(project, revision(project.home)))
        self._jobs = {(job.rule, frozenset(job.wildcards)): job for job in jobs}
        self._makers = {path: job for job in jobs for path in job.outputs}
        self._stamps: dict[Path, str] = {}
        self._checksum = cache(receipts.checksum)

    def job(self, rule: str, wildcards: Iterable[str] = ()) -> Job:
        """The job of a rule with these values of its wildcards."""
        return self._jobs[rule, frozenset(wildcards)]

    def keys(self, rule: str) -> list[str]:
        """The items that a rule has a job for."""
        return [job.wildcards[0] for job in self._jobs.values() if job.rule == rule]

    def stamp(self, job: Job) -> str:
        """Changes with the content of anything that the job's outputs are made from."""
        if job.log not in self._stamps:
            facts = [
                code_stamp(f"{JOBS}.__main__", f"{JOBS}.{job.module}", *job.loads),
                *map(str, job.arguments),
                *map(self._checksum, job.files),
                *(self.stamp(self._makers[path]) for path in job.needs),
            ]
            self._stamps[job.log] = hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:20]
        return self._stamps[job.log]

    def is_done(self, job: Job) -> bool:
        """Whether its outputs are whole, and made from what there is now."""
        return receipts.holds(job.log, self.stamp(job), job.outputs)

    def command(self, job: Job) -> str:
        """What follows the launcher, quoted for the shell."""
        words = [job.module, job.log, self.stamp(job), *job.outputs, "--", *job.arguments]
        return shlex.join(map(str, words))
