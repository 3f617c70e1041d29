"""A text model run by ONNX Runtime, which needs no PyTorch."""

import json
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

_USUAL_LIMIT = 256
_MOST_THREADS = 8


class OnnxTexts:
    """`limit` is the number of tokens that the model reads at once."""

    def __init__(self, folder: Path, weights: str) -> None:
        # Its official builds report their use over the network, unless told before the import.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime
        from tokenizers import Tokenizer

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        # Without this, 8-bit products overflow on some processors and not on others.
        options.add_session_config_entry("session.x64quantprecision", "1")
        self._session = onnxruntime.InferenceSession(
            str(folder / weights), options, ["CPUExecutionProvider"]
        )
        self._inputs = [given.name for given in self._session.get_inputs()]
        self._tokenizer = Tokenizer.from_file(str(folder / "tokenizer.json"))
        self._tokenizer.no_padding()
        self._tokenizer.no_truncation()
        positions = _setting(folder, "config.json", "max_position_embeddings", _USUAL_LIMIT)
        usual = min(positions, _USUAL_LIMIT)
        self.limit: int = _setting(folder, "sentence_bert_config.json", "max_seq_length", usual)
        self._takes_first = _setting(folder, "1_Pooling/config.json", "pooling_mode_cls_token", 0)
        self.vocabulary_size: int = self._tokenizer.get_vocab_size()

    def token_starts(self, text: str) -> list[int]:
        tokens = self._tokenizer.encode(text, add_special_tokens=False)
        return [start for start, _ in tokens.offsets]

    def __call__(self, texts: Sequence[str]) -> np.ndarray:
        # One text a call: a quantised model's vector depends on the rest of its batch.
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        with ThreadPoolExecutor(min(cores or 1, _MOST_THREADS)) as pool:
            return np.stack(list(pool.map(self._vector, texts)))

    def _vector(self, text: str) -> np.ndarray:
        ids = np.array([self._tokenizer.encode(text).ids], np.int64)
        known = {
            "input_ids": ids,
            "attention_mask": np.ones_like(ids),
            "token_type_ids": np.zeros_like(ids),
        }
        states = self._session.run(None, {name: known[name] for name in self._inputs})[0][0]
        if states.ndim == 1:
            return states
        return states[0] if self._takes_first else states.mean(axis=0)


def _setting(folder: Path, file: str, name: str, otherwise: int) -> Any:
    path = folder / file
    return (json.loads(path.read_bytes()).get(name) if path.is_file() else None) or otherwise
