"""The queues. Each is declared once, in its own module, and loaded on first use."""

from importlib import import_module
from typing import TYPE_CHECKING

from queue_lib import values

if TYPE_CHECKING:
    from queue_lib.models.declaration import AnyModel

MODULES = {
    "mx_ph_c": "queue_lib.models.mx_ph_c",
    "gix_g_1": "queue_lib.models.gix_g_1",
    "mx_g_1_n": "queue_lib.models.mx_g_1_n",
    "gi_mb_1_n": "queue_lib.models.gi_mb_1_n",
    "fluid_md1": "queue_lib.models.fluid",
    "fluid_dm1": "queue_lib.models.fluid",
    "finite_source_lcfs": "queue_lib.models.finite_source_lcfs",
}


def find(name: object) -> "AnyModel":
    """The declaration of the model with this name."""
    key = values.choice("model", name, MODULES)
    model: AnyModel = getattr(import_module(MODULES[key]), key)
    return model
