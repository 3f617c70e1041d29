"""Where a data set comes from, so that it can be loaded again."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import Any

from diffred_core.data.dataset import Dataset, is_on_disk
from diffred_core.data.examples import DEFAULT_DECAY, DEFAULT_SPIKES, EXAMPLES, load_example
from diffred_core.data.options import ReadOptions
from diffred_core.data.stamps import stamp_of
from diffred_core.errors import InputError

_EXAMPLE = "example:"
# The path of data that `explore` was given, which has no file to be read again.
IN_MEMORY = "<memory>"


@dataclass(frozen=True)
class Source:
    """A bundled `example`, or the file at `path` as it was when it got its `stamp`."""

    example: str | None = None
    decay: float = DEFAULT_DECAY
    spikes: int = DEFAULT_SPIKES
    path: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    stamp: str = ""
    preprocess: str = "center"

    @classmethod
    def parse(cls, text: str, options: ReadOptions) -> "Source":
        """A path, or such as `example:digits` and `example:synthetic,decay=1,spikes=0`."""
        if not text.startswith(_EXAMPLE):
            return cls(path=text, options=options).stamped()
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
        return EXAMPLES[self.example].preprocess if self.example in EXAMPLES else self.preprocess

    @property
    def files(self) -> list[Path]:
        return [
            Path(path)
            for path in (self.path, self.options.labels_file)
            if path and path != IN_MEMORY
        ]

    def stamped(self) -> "Source":
        """The same files, as they are now."""
        return replace(self, stamp=stamp_of(self.files)) if self.files else self

    def has_changed(self) -> bool:
        return bool(self.stamp) and stamp_of(self.files) != self.stamp

    def require_unchanged(self, dataset: Dataset | None = None) -> None:
        """Data that has been read into memory is safe from what happens to its file."""
        if (dataset is None or is_on_disk(dataset.X)) and self.has_changed():
            raise InputError(
                f"{PurePath(self.path or '').name} changed while it was open. Read it again, once "
                "nothing is writing to it."
            )

    def load(self) -> Dataset:
        if self.path is None:
            return load_example(self.example or "", decay=self.decay, spikes=self.spikes)
        if self.path == IN_MEMORY:
            raise InputError("This data came from Python. Give the options for reading to explore.")
        from diffred_core.data.reading import read_dataset

        dataset = read_dataset(self.path, **self.options.changed())
        self.require_unchanged()
        return dataset

    def without_folders(self) -> "Source":
        """As it is to be shown: the reader has the files, and the server's folders are private."""
        if self.path is None:
            return self
        labels = self.options.labels_file
        options = replace(self.options, labels_file=labels and PurePath(labels).name)
        return replace(self, path=PurePath(self.path).name, options=options)


# The data set that the command opened. The app runs in the same process, and finds it here.
OPENED: dict[Source, Dataset] = {}
# For `explore`: the address that a visit without settings stands for.
OPENING_PARAMETERS: dict[str, str] = {}
# Under "state" the app leaves a function that tells what its visitor has found.
WATCHED: dict[str, Callable[[], dict[str, Any]]] = {}


def open_at_start(source: Source) -> None:
    """Load `source` now, so that a bad file is refused before the server starts."""
    OPENED[source] = source.load()
