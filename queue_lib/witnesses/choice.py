"""Choosing the witness for a case."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from queue_lib.case import Queue
from queue_lib.distributions.base import Distribution
from queue_lib.witnesses import decay, labels
from queue_lib.witnesses.bulk_service import bulk_service
from queue_lib.witnesses.chain import TooLarge
from queue_lib.witnesses.first_come import phase_type_service
from queue_lib.witnesses.general_service import general_service
from queue_lib.witnesses.least_capacity import Chain, interpolated, least_capacity
from queue_lib.witnesses.reference import UNCHECKED, Reference
from queue_lib.witnesses.source_chain import finite_source_lcfs


def _first_come(case: Queue) -> Reference:
    return (general_service if case.service.order is None else phase_type_service)(case)


CHAINS: dict[str, Chain | None] = {
    "mx_ph_c": _first_come,
    "gix_g_1": _first_come,
    "gix_g_c": _first_come,
    "mx_g_1_n": _first_come,
    "gi_mb_1_n": bulk_service,
    "finite_source_lcfs": finite_source_lcfs,
    "fluid_md1": None,
    "fluid_dm1": None,
}
"""The models that have a witness, and the chain of each that has one."""


def reference_for(model: str, case: Any, wanted: Collection[str] = ()) -> Reference:
    """The best reference there is: a chain's, else a simulation's, else none.

    It raises ``WrongDistribution`` if a time or batch is not what its label asks for. Nothing
    checks a simulated result, a question, or the approximations of Tijms 2.2.
    """
    for law in vars(case).values():
        if isinstance(law, Distribution):
            labels.check(law)
    method = getattr(case, "method", "exact")
    if (
        model not in CHAINS
        or not hasattr(case, "capacity")
        or method not in ("exact", "interpolated")
    ):
        return UNCHECKED
    found = UNCHECKED
    if chain := CHAINS[model]:
        with suppress(TooLarge):
            if method == "interpolated":
                return interpolated(chain, case)
            found = least_capacity(chain, case) if case.target_loss else chain(case)
    if case.target_loss:
        return found
    if found is UNCHECKED or _lacks(case, found) & set(wanted):
        from queue_lib.witnesses.simulated import simulate

        found = found.filled_from(simulate(case))
    if model == "gix_g_1" and "tail_decay_rate" not in found.values and found is not UNCHECKED:
        with suppress(TooLarge):
            found = found.filled_from(decay.without_chain(case))
    return found


def _lacks(case: Any, found: Reference) -> set[str]:
    """The measures of the wait that the chains for service without phases may leave out."""
    if not isinstance(case, Queue) or case.service.order:
        return set()
    asked = {"var_wait": 1, "p_wait_over": case.wait_over, "wait_at_quantile": case.wait_quantile}
    return {name for name, given in asked.items() if given is not None} - found.values.keys()
