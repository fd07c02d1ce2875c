"""Run a job: ``python -m queue_lib.reproduction.jobs JOB LOG ARGUMENT...``.

Errors go to the terminal. The log records the job, its arguments and the time that it took.
"""

import json
import sys
import time
from importlib import import_module
from pathlib import Path

from queue_lib.errors import QueueError
from queue_lib.files import write_text


def run(job: str, log: str, *arguments: str) -> int:
    """Run the job's ``main``, and return the exit status."""
    start = time.perf_counter()
    try:
        import_module(f"queue_lib.reproduction.jobs.{job}").main(*arguments)
    except QueueError as error:
        print(f"queue-lib: {error}", file=sys.stderr)
        return 2
    record = {"job": job, "arguments": arguments, "seconds": time.perf_counter() - start}
    write_text(Path(log), json.dumps(record) + "\n")
    return 0


if __name__ == "__main__":
    sys.exit(run(*sys.argv[1:]))
