import pytest

from queue_lib.documents import parse
from queue_lib.grids.reading import read_grid
from queue_lib.reproduction.findings import read_findings
from queue_lib.reproduction.items import grid_items
from queue_lib.reproduction.verdicts import closeness, compare, judge_claim


@pytest.mark.parametrize(
    ("published", "computed", "verdict"),
    [
        ("0.550", 0.55049, "match"),
        ("0.550", 0.55051, None),
        ("0.55", 0.554, "match"),
        ("1.2e-9", 1.24e-9, "match"),
        ("1.2e-9", 1.26e-9, None),
        ("1000.00000", 1000.0009, "close"),
        ("1000.00000", 1000.0011, None),
    ],
)
def test_the_rule(published, computed, verdict):
    assert closeness(published, computed) == verdict


def test_an_integer_is_equal_or_it_differs():
    assert closeness("5000000", 5000000, whole=True) == "match"
    assert closeness("5000000", 5000001, whole=True) is None


GRID = """
model: mx_ph_c
parameters: {load: 0.5}
measures: mean_wait
printed: [{cell: w, measure: mean_wait, published: 1.20}]
findings: [{id: f, title: T, cells: {w: {published: %s, computed: 1.000000}}}]
"""


@pytest.mark.parametrize(
    ("recorded", "computed", "witness", "verdict"),
    [
        ("1.20", "1.0", "1.0", "differs"),
        ("1.2", "1.0", "1.0", "unexplained"),
        ("1.20", "1.00001", "1.00001", "unexplained"),
        ("1.20", "1.0", "1.0000001", "unexplained"),
        ("1.20", "", "1.0", "unexplained"),
    ],
)
def test_a_finding_covers_only_what_it_recorded(
    write, monkeypatch, recorded, computed, witness, verdict
):
    path = write("g.yaml", GRID % recorded)
    write("results/grids/g.csv", f"load,mean_wait\n0.5,{computed}\n")
    write(
        "results/witness/grids/g.csv",
        f"witness,cutoff_mass,mean_wait,mean_wait_margin\nchain,,{witness},\n",
    )
    monkeypatch.chdir(path.parent)
    (item,) = grid_items("grids", read_grid(path))
    assert [row["verdict"] for row in compare(item, item.findings)] == [verdict]


@pytest.mark.parametrize(
    ("error", "as_printed", "recorded", "expected"),
    [
        (0, None, None, ("holds", "")),
        (0, 1, "holds_corrected", ("holds_corrected", "f")),
        (0, 1, None, ("fails", "")),
        (1, 1, "holds_corrected", ("fails", "")),
        (1, None, "fails", ("fails", "f")),
        (None, None, "fails", ("fails", "")),
    ],
)
def test_claims(error, as_printed, recorded, expected):
    findings = (
        read_findings(parse(f"[{{id: f, title: T, claims: {{c: {recorded}}}}}]"))
        if recorded
        else []
    )
    outcome = {
        "claim": "c",
        "tolerance": 1e-9,
        "max_error": error,
        "max_error_as_printed": as_printed,
    }
    row = judge_claim(outcome, findings)
    assert (row["verdict"], row["finding"]) == expected
