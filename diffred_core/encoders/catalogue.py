"""The encoders that "auto" chooses from, and how any encoder is identified."""

import os
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path, PureWindowsPath

from diffred_core.errors import InputError
from diffred_core.support.files import APP_FOLDER

AUTO, NONE = "auto", "none"


@dataclass(frozen=True)
class Encoder:
    """A model on the Hugging Face Hub at one commit, or a folder with its files' checksum.

    `kind` is "text" or "image".
    """

    name: str
    revision: str
    kind: str

    @property
    def is_folder(self) -> bool:
        return self.revision.startswith("sha256:")

    @property
    def title(self) -> str:
        """Without the folders above it, which are private."""
        return PureWindowsPath(self.name).name if self.is_folder else self.name


@dataclass(frozen=True)
class BuiltIn:
    """Its `files` end with the weights, so that those arrive last."""

    encoder: Encoder
    purpose: str
    megabytes: int
    files: tuple[str, ...]

    @property
    def can_run(self) -> bool:
        return self.files[-1].endswith(".onnx") or has_extra()


ENGLISH = BuiltIn(
    Encoder("Xenova/all-MiniLM-L6-v2", "751bff37182d3f1213fa05d7196b954e230abad9", "text"),
    "English texts",
    24,
    ("config.json", "tokenizer.json", "onnx/model_quantized.onnx"),
)
MULTILINGUAL = BuiltIn(
    Encoder(
        "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2",
        "e8f8c211226b894fcb81acc59f3b34ba3efd5f42",
        "text",
    ),
    "texts in about 50 languages",
    485,
    (
        "config.json",
        "1_Pooling/config.json",
        "config_sentence_transformers.json",
        "modules.json",
        "sentence_bert_config.json",
        "sentencepiece.bpe.model",
        "special_tokens_map.json",
        "tokenizer.json",
        "tokenizer_config.json",
        "model.safetensors",
    ),
)
PHOTOGRAPHS = BuiltIn(
    Encoder("facebook/dinov2-small", "ed25f3a31f01632728cabb09d1542f84ab7b0056", "image"),
    "photographs",
    88,
    ("config.json", "preprocessor_config.json", "model.safetensors"),
)
BUILT_IN = {known.encoder.name: known for known in (ENGLISH, MULTILINGUAL, PHOTOGRAPHS)}


def built_in(encoder: Encoder) -> BuiltIn | None:
    """Its entry, if it is one of ours at our own revision."""
    known = BUILT_IN.get(encoder.name)
    return known if known and known.encoder == encoder else None


def has_extra() -> bool:
    return all(map(find_spec, ("torch", "sentence_transformers", "transformers")))


def install_command() -> str:
    """To be run in the project's folder. `make run` has an environment of its own there."""
    is_made = Path(sys.prefix) == APP_FOLDER / ".venv" and os.name == "posix"
    return f'{".venv/bin/" * is_made}pip install -e ".[models]"'


def how_to_install() -> str:
    return (
        "The [models] extra adds PyTorch (about 1 GB or more), and with it encoders for other "
        "languages and for photographs, and any model from the Hugging Face Hub. To install it, "
        f"run this in the project's folder: {install_command()}"
    )


def lacking_extra(what: str) -> InputError:
    return InputError(f"{what} needs an extra that is not installed. {how_to_install()}")
