"""How a path loss model that is written in Python gets to another process."""

import sys
from collections.abc import Iterable
from pathlib import Path


def pickled(content: object, models: Iterable[object]) -> bytes:
    """The models in the content go with the code of their modules, which the other process may not have."""
    import cloudpickle  # type: ignore[import-untyped]

    registered = cloudpickle.list_registry_pickle_by_value()
    names = {kind.__module__ for model in models for kind in type(model).__mro__}
    modules = [sys.modules[name] for name in names - registered if _is_users_own(name)]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(content))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _is_users_own(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None or module.partition(".")[0] in ("linkmodels", "simulator", *sys.stdlib_module_names):
        return False
    return not {"site-packages", "dist-packages"} & set(Path(file).parts)
