"""Each paper's formulas as printed, and the checks of its statements.

A module named ``claims_*.py`` in a paper's package is one job of the pipeline. The number in
its name is the first section that it covers, which keeps the report in the paper's order.
"""
