"""Importing UMAP without most of its compilation. For the worker process only."""

from functools import cache
from typing import Any

# These modules compile every kernel on import, though a fit runs only a few of them.
_EAGER_MODULES = ("pynndescent.", "umap.layouts", "umap.label_prop")


@cache
def import_umap() -> Any:
    """UMAP, with its kernels compiled on first use and all of them kept in numba's cache."""
    import numba

    njit: Any = numba.njit

    def lazy_njit(*arguments: Any, **options: Any) -> Any:
        def decorate(function: Any) -> Any:
            signatures = () if function.__module__.startswith(_EAGER_MODULES) else declared
            # UMAP compiles some functions twice with other options, which a cache would confuse.
            cached = {"cache": True} if not called_directly else {}
            try:
                return njit(*signatures, **options | cached)(function)
            except RuntimeError:  # No folder for the cache can be written.
                return njit(*signatures, **options | {"cache": False})(function)

        called_directly = (
            bool(arguments) and callable(arguments[0]) and hasattr(arguments[0], "__code__")
        )
        declared = () if called_directly else arguments
        return decorate(arguments[0]) if called_directly else decorate

    numba.njit = lazy_njit
    try:
        import umap
    finally:
        numba.njit = njit
    return umap
