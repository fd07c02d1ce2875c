"""Run a job: ``python -m queue_lib.reproduction.jobs JOB LOG STAMP OUTPUT... -- ARGUMENT...``.

Errors go to the terminal. The log is the job's receipt.
"""

import os
import sys
import time
import warnings
from importlib import import_module
from pathlib import Path

from queue_lib.errors import QueueError, QueueWarning
from queue_lib.reproduction.scheduling import receipts


def run(job: str, log: str, stamp: str, *rest: str) -> int:
    """Run the job's ``main``, and return the exit status."""
    outputs, arguments = rest[: rest.index("--")], rest[rest.index("--") + 1 :]
    os.environ.pop("MPLBACKEND", None)  # a notebook's, which may not be installed here
    # A grid keeps its warnings with its rows, and the checks of claims go to extremes on purpose.
    warnings.simplefilter("ignore", QueueWarning)
    start = time.perf_counter()
    try:
        import_module(f"queue_lib.reproduction.jobs.{job}").main(*arguments)
    except QueueError as error:
        print(f"queue-lib: {error}", file=sys.stderr)
        return 2
    seconds = time.perf_counter() - start
    receipts.write(
        Path(log), stamp, map(Path, outputs), job=job, arguments=arguments, seconds=seconds
    )
    return 0


if __name__ == "__main__":
    sys.exit(run(*sys.argv[1:]))
