"""The queues. Each is declared once, in its own module, and loaded on first use."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

from queue_lib.formats import values

if TYPE_CHECKING:
    from queue_lib.models.asking.named import NamedModel
    from queue_lib.models.declaring.declaration import AnyModel

MODULES = {
    "mx_ph_c": "queue_lib.models.mx_ph_c",
    "gix_g_c": "queue_lib.models.gix_g_c",
    "gix_g_1": "queue_lib.models.gix_g_1",
    "mx_g_1_n": "queue_lib.models.mx_g_1_n",
    "gi_mb_1_n": "queue_lib.models.gi_mb_1_n",
    "fluid_md1": "queue_lib.models.fluid",
    "fluid_dm1": "queue_lib.models.fluid",
    "finite_source_lcfs": "queue_lib.models.finite_source_lcfs",
}


def declared(name: object) -> "AnyModel":
    """The declaration of the model with this name."""
    key = values.choice("model", name, MODULES)
    model: AnyModel = getattr(import_module(MODULES[key]), key)
    return model


def find(name: object) -> "NamedModel":
    """The model that a name or Kendall's notation stands for."""
    from queue_lib.models.asking import named, notation

    name = getattr(name, "name", name)
    if isinstance(name, str) and "/" in name:
        return named.NamedModel(declared(notation.FAMILY), notation.read(name))
    return _by_name(values.choice("model", name, [*MODULES, "M/D/3"]))


@cache
def _by_name(name: str) -> "NamedModel":
    from queue_lib.models.asking import named

    return named.NamedModel(declared(name))


def solve(model: str, **parameters: object) -> Any:
    """Solve one case of a model, which is given by its name or in Kendall's notation.

    With ``find`` and one or more ``target_MEASURE``, the result is the one at the fewest
    servers, the least capacity or the greatest load that keeps those measures within bounds.

    >>> solve("mx_ph_c", arrival_rate=8, find="servers", target_p_wait=0.2).min_servers
    12
    """
    return find(model)(**parameters)
