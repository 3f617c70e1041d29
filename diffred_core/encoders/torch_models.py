"""Models run by sentence-transformers and transformers, on a graphics card if there is one."""

import json
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from diffred_core.errors import InputError

_SAFELY: dict[str, Any] = {"local_files_only": True, "trust_remote_code": False}
_USUAL_LIMIT = 512


class TorchTexts:
    """`limit` is the number of tokens that the model reads at once."""

    def __init__(self, folder: Path) -> None:
        from sentence_transformers import SentenceTransformer

        with _quietly():
            self._model = SentenceTransformer(
                str(folder), model_kwargs={"use_safetensors": True}, **_SAFELY
            )
        # The tokenizer keeps its settings between calls, so it serves one thread at a time.
        self._lock, self._tokenizer = threading.Lock(), self._model.tokenizer
        self._tokenizer.pad_token = self._tokenizer.pad_token or self._tokenizer.eos_token
        self.limit: int = min(self._model.max_seq_length or _USUAL_LIMIT, 4 * _USUAL_LIMIT)
        self.vocabulary_size = len(self._tokenizer)

    def token_starts(self, text: str) -> list[int]:
        with self._lock:
            tokens = self._tokenizer(
                text, add_special_tokens=False, return_offsets_mapping=True, verbose=False
            )
        return [start for start, _ in tokens["offset_mapping"]]

    def __call__(self, texts: Sequence[str]) -> np.ndarray:
        with self._lock:
            return np.asarray(self._model.encode(list(texts), show_progress_bar=False))


class TorchImages:
    def __init__(self, folder: Path) -> None:
        import torch
        from transformers import AutoImageProcessor, AutoModel

        with _quietly():
            self._prepare = AutoImageProcessor.from_pretrained(folder, **_SAFELY)
            model, loading = AutoModel.from_pretrained(
                folder, use_safetensors=True, output_loading_info=True, **_SAFELY
            )
        # A classifier's file has no weights for the pooling layer, which then holds noise.
        self._is_pooled = not any("pooler" in key for key in loading["missing_keys"])
        if any("pooler" not in key and "num_batches" not in key for key in loading["missing_keys"]):
            raise ValueError("some of its weights are missing")
        accelerator = torch.accelerator.current_accelerator(check_available=True)
        self._device = accelerator or torch.device("cpu")
        self._model = getattr(model, "vision_model", model).float().to(self._device).eval()

    def prepared(self, picture: Any) -> np.ndarray:
        """At the model's own size, so that a batch never holds whole photographs."""
        pixels = self._prepare(picture, return_tensors="np", input_data_format="channels_last")
        return np.asarray(pixels["pixel_values"][0])

    def __call__(self, prepared: Sequence[np.ndarray]) -> np.ndarray:
        import torch

        with torch.inference_mode():
            found = self._model(pixel_values=torch.from_numpy(np.stack(prepared)).to(self._device))
        pooled = getattr(found, "pooler_output", None) if self._is_pooled else None
        vectors = found.last_hidden_state[:, 0] if pooled is None else pooled
        return vectors.flatten(1).cpu().numpy()


def require_no_code(title: str, folder: Path, files: Sequence[str]) -> None:
    """Refuse what a description can ask the libraries to import, fetch or unpickle."""

    def is_foreign(key: str, value: Any) -> bool:
        if isinstance(value, dict):
            return key == "auto_map" or any(is_foreign(*item) for item in value.items())
        if isinstance(value, list):
            return any(is_foreign(key, item) for item in value)
        names_a_kernel = key.endswith("_implementation") and "/" in str(value)
        is_stage = key == "type" and "." in str(value)
        return (
            names_a_kernel
            or (key in ("trust_remote_code", "base_model_name_or_path") and bool(value))
            or (is_stage and not str(value).startswith("sentence_transformers."))
            or (key == "path" and any(sign in str(value) for sign in "./\\"))
        )

    for file in files:
        is_setting = file.endswith("config.json") or file == "modules.json"
        if is_setting and is_foreign("", json.loads((folder / file).read_bytes())):
            raise InputError(
                f"The encoder {title} asks in its {file} for code or files from elsewhere, which "
                "are never loaded. Choose another encoder."
            )


@contextmanager
def _quietly() -> Iterator[None]:
    from transformers.utils import logging

    verbosity, had_bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if had_bars:
            logging.enable_progress_bar()
