import json
import os
import pty
import subprocess
import sys
import termios

import pytest
from support import near

from queue_lib import __version__, models
from queue_lib.cli import main

GRID = "model: mx_g_1_n\nparameters: {load: 1, capacity: [1, 3]}\nmeasures: throughput\n"


def test_solve(capsys):
    assert main(["solve", "mx_ph_c", "load=0.5", "--json", "Servers=2.0"]) == 0
    assert json.loads(capsys.readouterr().out)["p_wait"] == near(1 / 3)
    assert main(["solve", "mx_g_1_n", "load=1", "capacity=9"]) == 0
    assert capsys.readouterr().out.split()[:2] == ["p_loss", "0.1"]


def test_json_stays_valid_where_nothing_is_lost(capsys):
    main(["solve", "finite_source_lcfs", "sources=1", "capacity=1", "think_mean=1", "--json"])
    assert '"log10_p_loss": null' in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "mx_ph_c", "load=1.2"], "unstable"),
        (["solve", "mx_ph_c", "load", "0.5"], "name=value"),
        (["solve", "mx_ph_c", "load=0.1", "load=0.2"], "repeated"),
        (["solve", "mxphc"], "did you mean"),
        (["grid", "absent.yaml"], "cannot be read"),
        (["grid", "a.csv", "-o", "a.csv"], "other than the grid"),
    ],
)
def test_a_refusal_is_one_message_and_status_two(capsys, arguments, message):
    assert main(arguments) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_grid_writes_csv_and_bad_input_leaves_it_alone(write, capsys):
    path, output = write("a.yaml", GRID), write("out.csv", "")
    assert main(["grid", str(path)]) == main(["grid", str(path), "-o", str(output)]) == 0
    written = output.read_text()
    assert capsys.readouterr().out == written
    assert written.startswith("load,capacity,throughput\n1,1,0.5")
    write("a.yaml", GRID.replace("3]", "0]"))
    assert main(["grid", str(path), "-o", str(output)]) == 2
    assert output.read_text() == written


def test_grid_says_that_it_compares_no_printed_values(write, capsys):
    main(["grid", str(write("a.csv", "model,load,printed_p_wait\nmx_ph_c,0.5,0.444\n"))])
    assert "compared by the pipeline" in capsys.readouterr().err


def test_a_terminal_shows_progress_and_a_pipe_does_not(write):
    path = write("a.yaml", GRID.replace("[1, 3]", "{from: 1, to: 2000, step: 1}"))
    command = [sys.executable, "-m", "queue_lib", "grid", path, "-o", path.with_suffix(".out")]
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run(command, stderr=terminal, check=True)
    os.write(terminal, b"end")
    assert b"/2000" in os.read(screen, 4000)
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""


def test_help_version_and_models(capsys):
    for arguments, expected in (["--version"], __version__), (["solve", "--help"], "example:"):
        with pytest.raises(SystemExit, match="0"):
            main(arguments)
        assert expected in capsys.readouterr().out
    assert main(["models"]) == 0
    listing = capsys.readouterr().out
    for model in map(models.find, models.MODULES):
        assert all(name in listing for name in (model.name, *model.parameters, *model.measures))
