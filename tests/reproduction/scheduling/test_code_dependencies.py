"""A job's source files, against the import graph that grimp builds."""

import re
from pathlib import Path

import grimp
import pytest

from queue_lib.reproduction.scheduling.code_dependencies import PACKAGE, sources


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph("queue_lib", exclude_type_checking_imports=True, cache_dir=None)


def test_sources_are_those_of_the_import_graph(graph):
    def module(file):
        parts = Path(file).resolve().relative_to(PACKAGE.parent).with_suffix("").parts
        return ".".join(parts).removesuffix(".__init__")

    for name in (m for m in graph.modules if re.search(r"\.jobs\.|\.models\.|\.papers\.", m)):
        assert set(map(module, sources(name))) >= graph.find_upstream_modules(name) | {name}, name


def test_a_witness_depends_on_no_model():
    assert not [file for file in sources("queue_lib.witnesses.choice") if "models" in file.parts]
