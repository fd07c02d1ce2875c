"""The ``queue-lib`` command. Each subcommand imports what it needs, to start quickly."""

import argparse
import json
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from queue_lib import __version__, models, values
from queue_lib.errors import QueueError, located, quoted


def _solve(arguments: argparse.Namespace) -> int:
    model = models.find(arguments.model)
    given = {}
    for assignment in arguments.parameters:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise QueueError(f"write a parameter as name=value, without spaces, not {quoted(name)}")
        if values.name(name) in given:
            raise QueueError(f"{quoted(name)} is repeated; give it once")
        given[values.name(name)] = value
    result = model.solve(model.read(given))
    if arguments.json:
        # JSON has no minus infinity, which is log10_p_loss where nothing is ever lost.
        print(
            json.dumps({k: v if math.isfinite(v) else None for k, v in result.measures().items()})
        )
    else:
        print(result)
    return 0


def _grid(arguments: argparse.Namespace) -> int:
    from queue_lib.files import csv_text, write_text
    from queue_lib.grids.running import run

    output = arguments.output
    if output and (output.is_dir() or output.resolve() == arguments.file.resolve()):
        raise QueueError(f"{output}: -o must name a file other than the grid itself")
    with located("--cores"):
        cores = _all_cores() if arguments.cores == "all" else values.count(arguments.cores, 4096)
    rows = run(arguments.file, cores=cores, keep_refused=arguments.keep_refused, progress=True)
    if output:
        write_text(output, csv_text(rows))
    else:
        sys.stdout.write(csv_text(rows))
    return 0


def _all_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _models(arguments: argparse.Namespace) -> int:
    for model in map(models.find, arguments.names or models.MODULES):
        print(f"{model.name}: {model.help}\n  parameters")
        for name, parameter in model.parameters.items():
            default = f" (default {model.defaults[name]})" if name in model.defaults else ""
            print(f"    {name:<19}{parameter.help}{default}")
        print("  measures")
        for name, measure in model.measures.items():
            print(f"    {name:<19}{measure.help}")
        print()
    print(
        "times:   M, D, E3, H2(scv=2), C2(scv=0.75), gamma(scv=4),\n"
        "         {erlang_mixture: {1: 0.5, 3: 0.5}}, {alpha: [1, 0], T: [[-2, 2], [0, -2]]}\n"
        "batches: 3, constant(3), geometric(8) by its mean, {1: 0.5, 4: 0.5}"
    )
    return 0


def _reproduce(arguments: argparse.Namespace) -> int:
    from queue_lib.reproduction.launch import reproduce

    return reproduce(arguments.directory, arguments.options)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="queue-lib",
        description="Exact solvers for batch queues, and a reproduction of four papers on them.",
        epilog="A refusal is one message on standard error, with exit status 2.",
    )
    parser.add_argument("--version", action="version", version=f"queue-lib {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, help: str, example: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=help,
            description=f"{help[0].upper()}{help[1:]}.",
            epilog=f"example:\n  queue-lib {name} {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    solve = command("solve", "solve one case", "mx_ph_c load=0.9 servers=4 'batch=geometric(8)'")
    solve.add_argument("model", metavar="MODEL", help=", ".join(models.MODULES))
    solve.add_argument("parameters", nargs="*", metavar="name=value", help="see `queue-lib models`")
    solve.add_argument("--json", action="store_true", help="print the measures as JSON")
    solve.set_defaults(run=_solve)

    grid = command("grid", "solve a YAML or CSV grid, and print CSV", "sweep.yaml -o results.csv")
    grid.add_argument("file", metavar="FILE", type=Path, help="the grid")
    grid.add_argument("-o", "--output", metavar="FILE", type=Path, help="write the CSV there")
    grid.add_argument("--cores", default="all", metavar="N", help="processes to use (default all)")
    grid.add_argument(
        "--keep-refused", action="store_true", help="keep unsolvable cases, with the reason"
    )
    grid.set_defaults(run=_grid)

    listing = command("models", "list the models, their parameters and measures", "mx_g_1_n")
    listing.add_argument("names", nargs="*", metavar="MODEL", help="only these")
    listing.set_defaults(run=_models)

    pipeline = command("reproduce", "run the whole pipeline in a directory", "study --cores 2")
    pipeline.add_argument(
        "directory",
        metavar="DIR",
        type=Path,
        help="gets results/ and report/; grids in DIR/workflow/grids/ are run too",
    )
    pipeline.add_argument("options", nargs=argparse.REMAINDER, help="passed on to Snakemake")
    pipeline.set_defaults(run=_reproduce)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    parser = _parser()
    arguments, later = parser.parse_known_args(argv)
    if later and (arguments.run is not _solve or any(word.startswith("-") for word in later)):
        hint = "; write a parameter as name=value" if arguments.run is _solve else ""
        parser.error(f"unrecognized arguments: {' '.join(later)}{hint}")
    if later:  # argparse stops collecting name=value pairs at a flag between them
        arguments.parameters += later
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (QueueError, OSError) as error:
        print(f"queue-lib: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return status
