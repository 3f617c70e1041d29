"""Values as JSON can carry them to a browser, where `assets/scripts/packing.js` unpacks them."""

from base64 import b64encode
from dataclasses import is_dataclass
from typing import Any

import numpy as np

_SENT_AS = {np.dtype(kind): kind for kind in ("u1", "i2", "i4", "f2", "f4")} | {
    np.dtype(bool): "u1"
}


def packed(value: Any) -> Any:
    """Each array in it becomes its bytes, with their kind."""
    if isinstance(value, np.ndarray):
        kind = _SENT_AS.get(value.dtype, "f8")
        return {"packed": kind, "bytes": b64encode(value.astype(f"<{kind}").tobytes()).decode()}
    if isinstance(value, dict):
        return {name: packed(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [packed(part) for part in value]
    if is_dataclass(value):
        return packed(vars(value))
    return value.item() if isinstance(value, np.generic) else value
