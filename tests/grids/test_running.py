from dataclasses import replace

import pandas as pd
import pytest
from support import near

import queue_lib
from queue_lib import QueueError, run_grid
from queue_lib.files import csv_text, read_rows, write_text
from queue_lib.grids.printed import read_printed
from queue_lib.grids.reading import read_grid

SWEEP = """
model: mx_ph_c
parameters:
  load: [0.5, 1.0]
  servers: [1, 2]
measures: [mean_wait, p_wait]
"""


def test_rows_follow_the_product_and_refusals_keep_theirs(write):
    frame = run_grid(write("a.yaml", SWEEP + "keep_refused: true"))
    assert list(frame) == ["load", "servers", "mean_wait", "p_wait", "refused"]
    assert frame[["load", "servers"]].to_numpy().tolist() == [[0.5, 1], [0.5, 2], [1, 1], [1, 2]]
    assert list(frame["mean_wait"][:2]) == near([1, 1 / 3])
    assert frame["mean_wait"][2] is pd.NA
    assert "unstable" in frame["refused"][3]


def test_a_case_refused_only_in_solving_is_no_silent_gap(write):
    text = "model,load,interarrival,service,method\ngix_g_1,0.5,D,D,two_moment\n"
    with pytest.raises(QueueError, match=r"case 1: .*breaks down"):
        run_grid(write("a.csv", text))


def test_a_sheet_may_mix_models(write):
    frame = run_grid(write("a.csv", "model,load,capacity\nmx_ph_c,0.5,\nmx_g_1_n,1,9\n"))
    assert list(frame)[:3] == ["model", "load", "capacity"]
    assert (frame["mean_wait"][0], frame["p_loss"][1]) == near((1, 0.1))


def test_any_number_of_cores_gives_the_same_rows(write):
    axes = "{load: {from: 0.1, to: 0.9, points: 70}, batch: [1, 3], service: E3}"
    path = write("a.yaml", f"model: mx_ph_c\nparameters: {axes}")
    pd.testing.assert_frame_equal(run_grid(path), run_grid(path, cores=3), check_exact=True)


def test_chunks_cover_blocks_once_and_in_order(write):
    blocks = "[{load: [0.1, 0.2, 0.3]}, {load: [0.4, 0.5], servers: [1, 2, 3]}]"
    grid = read_grid(write("a.yaml", f"model: mx_ph_c\nchunk_size: 4\nparameters: {blocks}"))
    loads = [[case["load"] for _, case in grid.cases(rows)] for rows in grid.chunks]
    assert loads == [[0.1, 0.2, 0.3, 0.4], [0.4, 0.4, 0.5, 0.5], [0.5]]


def test_only_the_cases_make_the_fingerprint(write):
    texts = SWEEP, SWEEP + "title: New\nplot: {x: load}", SWEEP.replace("0.5", "0.6")
    first, titled, changed = (read_grid(write("a.yaml", text)).fingerprint for text in texts)
    assert first == titled != changed


def test_the_witness_option_catches_a_wrong_solver(write, monkeypatch):
    path = write("a.yaml", SWEEP.replace("1.0", "0.7") + "witness: yes")
    assert len(run_grid(path)) == 4
    solve = queue_lib.mx_ph_c.solve
    monkeypatch.setattr(
        queue_lib.mx_ph_c, "solve", lambda case: solve(replace(case, load=case.load * 1.001))
    )
    with pytest.raises(QueueError, match=r"case 1: mean_wait is 1.002.*chain gives 1 "):
        run_grid(path)


def test_printed_values_keep_their_digits_and_find_their_case(write):
    inline = SWEEP + "printed:\n- {load: 0.5, servers: 2, measure: p_wait, published: 0.330}\n"
    sheet = "model;load;printed_p_wait\nmx_ph_c;0,4;\nmx_ph_c;0,5;0,330\n"
    for path in write("a.yaml", inline), write("a.csv", sheet):
        (cell,) = read_printed(read_grid(path))
        assert (cell.published, cell.index, cell.measure) == ("0.330", 1, "p_wait")
    with pytest.raises(QueueError, match="line 8: 2 cases"):
        read_printed(read_grid(write("a.yaml", inline.replace("servers: 2, ", ""))))


def test_text_is_no_formula_to_a_spreadsheet(write):
    cells = ["=cmd()", " +1+1", "@x", "-2+3", "-0.5", "-inf", -0.5]
    assert csv_text([cells]) == "'=cmd(),' +1+1,'@x,'-2+3,-0.5,-inf,-0.5\n"
    texts = [*cells[:-1], "'=x", "'quoted'"]
    assert list(read_rows(write("a.csv", csv_text([texts])))) == [texts]


def test_a_failed_write_leaves_the_old_file(write):
    path = write("old.csv", "old")
    with pytest.raises(UnicodeError):
        write_text(path, "new \ud800")
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]
