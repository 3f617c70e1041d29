"""DiffRed: principal components plus random directions, with measures of what they cost."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from diffred_core.comparison import compare
    from diffred_core.data.examples import load_example
    from diffred_core.data.reading import read_dataset
    from diffred_core.embedding import embed
    from diffred_core.errors import InputError
    from diffred_core.estimator import DiffRed
    from diffred_core.explorer import explore
    from diffred_core.map_api.drawing import draw_map
    from diffred_core.map_api.quality import map_quality
    from diffred_core.map_api.saved_map import load_map
    from diffred_core.metrics import energy_match, m1, stable_rank, stress
    from diffred_core.model import load_model

__version__ = "0.2.0"

# Imported on first use: scikit-learn alone would add a second to the app's start.
_HOMES = {
    "DiffRed": "estimator",
    "InputError": "errors",
    "compare": "comparison",
    "draw_map": "map_api.drawing",
    "explore": "explorer",
    "map_quality": "map_api.quality",
    "embed": "embedding",
    "energy_match": "metrics",
    "load_example": "data.examples",
    "load_map": "map_api.saved_map",
    "load_model": "model",
    "m1": "metrics",
    "read_dataset": "data.reading",
    "stable_rank": "metrics",
    "stress": "metrics",
}
__all__ = [
    "DiffRed",
    "InputError",
    "compare",
    "draw_map",
    "embed",
    "energy_match",
    "explore",
    "load_example",
    "load_map",
    "load_model",
    "m1",
    "map_quality",
    "read_dataset",
    "stable_rank",
    "stress",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
