"""``python -m queue_lib`` is the ``queue-lib`` command."""

import sys

from queue_lib.cli import main

if __name__ == "__main__":
    sys.exit(main())
