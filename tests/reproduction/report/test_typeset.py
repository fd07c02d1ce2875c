"""Typeset prose, against the markup expected; what is no formula must stay text."""

import pytest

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
