"""An encoder's model, loaded once and kept for the next use."""

import threading
from typing import Any

from diffred_core.encoders import terms
from diffred_core.encoders.catalogue import Encoder
from diffred_core.encoders.locating import locate, wrong_kind
from diffred_core.encoders.onnx_texts import OnnxTexts
from diffred_core.encoders.torch_models import TorchImages, TorchTexts, require_no_code
from diffred_core.errors import InputError
from diffred_core.support.progress import report

_KEPT = 3
_loaded: dict[Encoder, Any] = {}
_lock = threading.Lock()


def model_of(encoder: Encoder, *, is_asked: bool) -> Any:
    """An `OnnxTexts`, a `TorchTexts` or a `TorchImages`."""
    terms.require_allowed(encoder.name)
    model: Any = _loaded.get(encoder)
    if model is not None:
        return model
    folder, files = locate(encoder, is_asked=is_asked)
    is_for_images = "preprocessor_config.json" in files
    has_tokens = any(word in file for file in files for word in ("tokenizer", "vocab"))
    is_onnx = files[-1].endswith(".onnx")
    if not (has_tokens if encoder.kind == "text" else is_for_images and not is_onnx):
        raise wrong_kind(encoder.title, encoder.kind)
    report("Loading the encoder", 0.0)
    with _lock:
        try:
            if is_onnx:
                model = OnnxTexts(folder, files[-1])
            else:
                require_no_code(encoder.title, folder, files)
                model = TorchTexts(folder) if encoder.kind == "text" else TorchImages(folder)
            if encoder.kind == "text":
                model(["A trial."])
        except (InputError, MemoryError):
            raise
        except Exception as error:  # The libraries raise every kind, and some a bare Exception.
            said = str(error).replace(str(folder), encoder.title).strip().partition("\n")[0]
            raise InputError(
                f"The encoder {encoder.title} is damaged, or is no encoder of {encoder.kind}s: "
                f"“{said[:200]}”. Copy it again, or choose another."
            ) from error
        _loaded[encoder] = model
        for old in list(_loaded)[:-_KEPT]:
            del _loaded[old]
    return model
