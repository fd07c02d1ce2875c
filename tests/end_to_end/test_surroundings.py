"""The user's settings, start methods and signals change no result and leave no process."""

import signal
import subprocess
import sys
import time

import psutil
import pytest
from support import ENVIRONMENT, ROOT, run

QUEUE_LIB = [sys.executable, "-m", "queue_lib"]
SMALL = "model: mx_ph_c\nparameters: {load: [0.5, 0.8]}\n"


def test_matplotlibs_settings_change_no_figure(write, tmp_path):
    write("a.yaml", SMALL)
    run([*QUEUE_LIB, "grid", "a.yaml", "--plot", "plain.svg"], tmp_path)
    write("matplotlibrc", "text.usetex: True\ntext.color: white\nsavefig.bbox: tight\n")
    notebook = ENVIRONMENT | {"MPLBACKEND": "absent"}
    run([*QUEUE_LIB, "grid", "a.yaml", "--plot", "styled.svg"], tmp_path, env=notebook)
    assert (tmp_path / "plain.svg").read_bytes() == (tmp_path / "styled.svg").read_bytes()


@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_a_script_needs_no_main_guard(write, tmp_path, method):
    write("a.yaml", SMALL)
    lines = [
        "import multiprocessing, queue_lib",
        f"multiprocessing.set_start_method({method!r}, force=True)",
        "print(queue_lib.run_grid('a.yaml', cores=2)['mean_wait'].round(9).tolist())",
    ]
    assert run([sys.executable, write("script.py", "\n".join(lines))], tmp_path) == "[1.0, 4.0]\n"


def test_a_profile_is_used_or_refused(bare):
    assert "no profile 'slurn'" in bare.run("--workflow-profile", "slurn", status=2)
    for option in (
        "workflow-profile=slurm",
        "workflow-profile=workflow/profiles/slurm",
        "profile=slurm",
    ):
        command = [*QUEUE_LIB, "reproduce", bare.path / "study", f"--{option}", "-n"]
        done = subprocess.run(command, cwd=bare.path.parent, capture_output=True, text=True)
        assert str(ROOT / "workflow/profiles/slurm") in done.stderr


def test_a_home_that_cannot_be_written_is_not_needed(write, tmp_path):
    write("study/workflow/grids/a.yaml", SMALL)
    homeless = {k: v for k, v in ENVIRONMENT.items() if not k.startswith("XDG_")}
    homeless["HOME"] = str(write("a file", "") / "home")
    run([*QUEUE_LIB, "reproduce", "study", "grids"], tmp_path, env=homeless)
    assert "a.yaml" in (tmp_path / "study/report/grids.html").read_text()


@pytest.mark.parametrize(
    ("command", "stop"),
    [
        (["grid", "workflow/grids/a.yaml", "--cores", "2"], signal.SIGTERM),
        (["grid", "workflow/grids/a.yaml", "--cores", "2"], signal.SIGKILL),
        (["reproduce", ".", "grids", "--cores", "1"], signal.SIGTERM),
    ],
)
def test_a_stopped_command_leaves_no_process(write, tmp_path, command, stop):
    axes = "{load: {from: 0.5, to: 0.9, points: 5000}, servers: 20, service: E3, batch: 4}"
    write("workflow/grids/a.yaml", f"model: mx_ph_c\nparameters: {axes}")
    with subprocess.Popen([*QUEUE_LIB, *command], cwd=tmp_path, env=ENVIRONMENT) as process:
        family = []
        while len(family) < 2 or not (command[0] == "grid" or any(tmp_path.glob("results/chunks"))):
            assert process.poll() is None
            time.sleep(0.2)
            family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(stop)

    def has_ended(one):
        try:
            return one.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    for _ in range(600):
        if all(map(has_ended, family)):
            break
        time.sleep(0.1)
    assert all(map(has_ended, family))
    assert not list(tmp_path.glob(".snakemake/locks/*"))
