"""DiffRed: principal components plus random directions, with measures of what they cost."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from diffred_core.data.reading import read_dataset
    from diffred_core.errors import InputError

__version__ = "0.1.0"

# Imported on first use: scikit-learn alone would add a second to the app's start.
_HOMES = {
    "InputError": "errors",
    "read_dataset": "data.reading",
}
__all__ = ["InputError", "read_dataset"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
