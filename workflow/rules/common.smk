# Reads and checks every grid and paper before any job starts.

import re
import sys
from pathlib import Path

HOME = Path(workflow.basedir)

# A checkout runs its own copy of the package, whichever other one is installed.
if (HOME / "queue_lib").is_dir():
    sys.path.insert(0, str(HOME))

from queue_lib.errors import QueueError
from queue_lib.reproduction.provenance import revision
from queue_lib.reproduction.wiring import Wiring, code, launcher

try:
    project = Wiring(HOME)
    if workflow.is_main_process:
        project.check()
except QueueError as error:
    print(f"queue-lib: {error}", file=sys.stderr)
    sys.exit(2)

JOB = launcher()


def any_of(names):
    """A wildcard constraint that matches exactly these names."""
    return "|".join(map(re.escape, names)) or "(?!)"


def item(wildcards):
    return project.items[wildcards.key]


wildcard_constraints:
    slug="[0-9a-f]+",
    fingerprint="[0-9a-f]+",
    chunk="[0-9]+",
