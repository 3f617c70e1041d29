"""Values as JSON and arrays, and back. Of classes, only our own dataclasses and enums are built."""

from dataclasses import fields, is_dataclass
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np


def packed(value: Any, arrays: list[np.ndarray]) -> Any:
    """JSON in which each object is {kind: content}. The arrays are appended to `arrays`."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return {"array": len(arrays) - 1}
    if isinstance(value, list) and not (value and _is_from(value[0], "pyarrow")):
        return [packed(item, arrays) for item in value]
    kind, content = _taken_apart(value)
    return {kind: packed(content, arrays)}


def unpacked(plain: Any, arrays: list[np.ndarray]) -> Any:
    if isinstance(plain, list):
        return [unpacked(item, arrays) for item in plain]
    if not isinstance(plain, dict):
        return plain
    ((kind, content),) = plain.items()
    return arrays[content] if kind == "array" else _put_together(kind, unpacked(content, arrays))


def _taken_apart(value: Any) -> tuple[str, Any]:
    if isinstance(value, dict):
        return "dict", [list(value), list(value.values())]
    if isinstance(value, tuple | set):
        return "set" if isinstance(value, set) else "tuple", list(value)
    if isinstance(value, Path):
        return "path", str(value)
    if isinstance(value, list):
        import pyarrow as pa

        return "columns", _as_stream(pa.Table.from_arrays(value, [""] * len(value)))
    if _is_from(value, "pandas"):
        return "frame", [_as_stream(_as_arrow(value)), len(value), list(value.columns)]
    if _is_from(value, "scipy"):
        rows = value.tocsr()
        return "sparse", [(rows.data, rows.indices, rows.indptr), rows.shape]
    name = f"{type(value).__module__}:{type(value).__name__}"
    if isinstance(value, Enum):
        return name, {"value": value.value}
    return name, {field.name: getattr(value, field.name) for field in fields(value) if field.init}


def _put_together(kind: str, content: Any) -> Any:
    match kind:
        case "dict":
            return dict(zip(*content, strict=True))
        case "tuple" | "set" | "path":
            return {"tuple": tuple, "set": set, "path": Path}[kind](content)
        case "columns":
            return _from_stream(content).columns
        case "frame":
            stream, n_rows, names = content
            frame = _from_stream(stream).to_pandas().set_axis(names, axis=1)
            return frame if names or len(frame) == n_rows else frame.reindex(range(n_rows))
        case "sparse":
            from scipy import sparse

            return sparse.csr_array(*content)
    module, name = kind.split(":")
    own = getattr(import_module(module), name) if module.startswith("diffred_core.") else object
    if not (is_dataclass(own) or issubclass(own, Enum)):
        raise TypeError(f"A message cannot hold {kind}.")
    return own(**content)


def _is_from(value: Any, package: str) -> bool:
    return type(value).__module__.startswith(package)


def _as_arrow(frame: Any) -> Any:
    import pyarrow as pa

    frame = frame.set_axis([str(at) for at in range(frame.shape[1])], axis=1)
    for name, column in frame.items():
        try:
            is_plain = not pa.types.is_nested(pa.array(column, from_pandas=True).type)
        except (pa.ArrowException, OverflowError):
            is_plain = False
        if not is_plain or str(getattr(column.dtype, "categories", column).dtype)[:8] == "interval":
            frame[name] = column.astype(object).map(str, na_action="ignore")
    return pa.Table.from_pandas(frame)


def _as_stream(table: Any) -> np.ndarray:
    import pyarrow as pa

    def write(sink: Any) -> None:
        with pa.ipc.new_stream(sink, table.schema) as writer:
            writer.write_table(table)

    # Measured first, since a growing buffer would take up to twice the room.
    write(counter := pa.MockOutputStream())
    stream = np.empty(counter.size(), np.uint8)
    write(pa.FixedSizeBufferWriter(pa.py_buffer(stream)))
    return stream


def _from_stream(stream: np.ndarray) -> Any:
    import pyarrow as pa

    return pa.ipc.open_stream(pa.py_buffer(stream)).read_all()
