"""Where a data set comes from, so that it can be loaded again."""

from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import Any

from diffred_core.data.dataset import Dataset
from diffred_core.data.examples import DEFAULT_DECAY, DEFAULT_SPIKES, EXAMPLES, load_example
from diffred_core.data.options import ReadOptions
from diffred_core.errors import InputError

_EXAMPLE = "example:"


@dataclass(frozen=True)
class Source:
    """A bundled `example`, or the file at `path`."""

    example: str | None = None
    decay: float = DEFAULT_DECAY
    spikes: int = DEFAULT_SPIKES
    path: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)

    @classmethod
    def parse(cls, text: str, options: ReadOptions) -> "Source":
        """A path, or such as `example:digits` and `example:synthetic,decay=1,spikes=0`."""
        if not text.startswith(_EXAMPLE):
            return cls(path=text, options=options)
        if options.changed():
            raise InputError("The flags for reading a file do not apply to an example. Omit them.")
        name, *pairs = text.removeprefix(_EXAMPLE).split(",")
        kinds: dict[str, Any] = {"decay": float, "spikes": int}
        try:
            shape = {key: kinds[key](value) for key, value in (p.split("=") for p in pairs)}
        except (KeyError, ValueError):
            raise InputError(f"Write {text} like example:synthetic,decay=1,spikes=0.") from None
        return cls(name, **shape)

    @property
    def usual_preprocessing(self) -> str:
        return EXAMPLES[self.example].preprocess if self.example in EXAMPLES else "center"

    @property
    def files(self) -> list[Path]:
        return [Path(path) for path in (self.path, self.options.labels_file) if path]

    def load(self) -> Dataset:
        if self.path is None:
            return load_example(self.example or "", decay=self.decay, spikes=self.spikes)
        from diffred_core.data.reading import read_dataset

        return read_dataset(self.path, **self.options.changed())

    def without_folders(self) -> "Source":
        """As it is to be shown: the reader has the files, and the server's folders are private."""
        if self.path is None:
            return self
        labels = self.options.labels_file
        options = replace(self.options, labels_file=labels and PurePath(labels).name)
        return replace(self, path=PurePath(self.path).name, options=options)


# The data set that the command opened. The app runs in the same process, and finds it here.
OPENED: dict[Source, Dataset] = {}


def open_at_start(source: Source) -> None:
    """Load `source` now, so that a bad file is refused before the server starts."""
    OPENED[source] = source.load()
