import pytest

from queue_lib.grids.plots import Plot
from queue_lib.reproduction import drawing
from queue_lib.reproduction.report.typeset import as_html, as_latex, formula


@pytest.mark.parametrize(
    "text",
    [
        "<script>x</script>",
        r"$\text{<script>x</script>}$",
        r"$\href{javascript:x}{<script>}$",
        "`<script>`",
    ],
)
def test_markup_stays_text(text):
    assert "<script" not in as_html(text)
    assert 'href="' not in as_html(text)


def test_what_the_converter_passes_through_is_not_taken_for_a_formula():
    assert formula(r"\frac{a}{b}")
    assert formula(r"\unknownmacro x") is None
    assert formula(r"\begin{aligned} a &= b \end{aligned}") is None
    assert as_latex(r"$\input{x}$ 5%") == r"\$\textbackslash{}input\{x\}\$ 5\%"


@pytest.mark.parametrize(
    ("xs", "ys", "scale"),
    [
        (["1"], ["0"], "log"),
        (["1", "2"], ["", "-inf"], ""),
        (["E2", r"$\bad$"], ["1e-320", "1e9"], "log"),
        (["1", "2"], ["0.31", "0.32"], "log"),
    ],
)
def test_awkward_data_is_drawn(tmp_path, xs, ys, scale):
    rows = [{"x": x, "y": y} for x, y in zip(xs, ys, strict=True)]
    drawing.save(rows, Plot("x", ("y",), yscale=scale), tmp_path / "a.svg", tmp_path / "a.pdf")
    assert "<svg" in (tmp_path / "a.svg").read_text()
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("panels", [1, 3, 5])
@pytest.mark.parametrize("powers", [range(-323, 0), range(309), range(-323, 309)])
def test_log_axes_show_values_near_the_ends_of_the_doubles(powers, panels):
    rows = [{"x": f"1e{e}", "y": f"1e{e}", "k": str(k)} for e in powers for k in range(panels)]
    plot = Plot("x", ("y",), panels=("k",), xscale="log", yscale="log")
    figure = drawing._Drawing(rows, plot).figure()
    least, most = 10.0 ** max(powers[0], -300), 10.0 ** min(powers[-1], 300)
    for axes in figure.axes[:panels]:
        for low, high in (axes.get_xlim(), axes.get_ylim()):
            assert least / 1e6 < low < least < most < high < most * 1e6
    hidden = panels * sum(abs(e) > 300 for e in powers)
    assert f"not drawn: {hidden} values" in figure.legends[0].get_title().get_text()


def test_a_figure_says_when_it_leaves_lines_out(tmp_path):
    rows = [{"x": str(x), "y": str(x), "k": str(k)} for x in range(2) for k in range(30)]
    drawing.save(
        rows, Plot("x", ("y",), ("k",), yscale="log"), tmp_path / "a.svg", tmp_path / "a.pdf"
    )
    assert "first 12 of 30 lines; not drawn: 30 values" in (tmp_path / "a.svg").read_text()
