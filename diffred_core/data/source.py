"""Where a data set comes from, so that it can be loaded again."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import Any

from diffred_core.data.dataset import Dataset
from diffred_core.data.examples import DEFAULT_DECAY, DEFAULT_SPIKES, EXAMPLES, load_example
from diffred_core.data.job import Job
from diffred_core.data.options import ReadOptions
from diffred_core.data.side_files import files_of
from diffred_core.data.stamps import Stamp, full_path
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
    stamp: Stamp | None = None
    preprocess: str = "center"
    # The options for reading that `explore` was given, as Python.
    keywords: tuple[str, ...] = ()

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
        if self.path in (None, IN_MEMORY):
            return []
        return files_of(Path(self.path).expanduser(), self.options.labels_file)

    def stamped(self) -> "Source":
        """The same files, as they are now."""
        if self.path in (None, IN_MEMORY):
            return self
        return replace(self, stamp=Stamp.of(self.path, self.options.labels_file))

    def load(self, *, takes_text: bool = False) -> Dataset:
        if self.path is None:
            return load_example(self.example or "", decay=self.decay, spikes=self.spikes)
        if self.path == IN_MEMORY:
            raise InputError("This data came from Python. Give the options for reading to explore.")
        from diffred_core.data.reading import read_file

        file = full_path(self.path)
        return read_file(Job(file, file.name, self.options, takes_text=takes_text), self.stamp)

    def as_read(self, dataset: Dataset) -> "Source":
        """With the options by which the command reads what the app has."""
        text = dataset.findings.settled.get("text_column")
        return replace(self, options=replace(self.options, text_column=text)) if text else self

    def without_folders(self) -> "Source":
        """As it is to be shown: the reader has the files, and the server's folders are private."""
        if self.path is None:
            return self
        labels = self.options.labels_file
        options = replace(self.options, labels_file=labels and PurePath(labels).name)
        if PurePath(options.encoder or "").is_absolute():
            options = replace(options, encoder=PurePath(options.encoder or "").name)
        return replace(self, path=PurePath(self.path).name, options=options)


# The data set that the command opened. The app runs in the same process, and finds it here.
OPENED: dict[Source, Dataset] = {}
# For `explore`: the address that a visit without settings stands for.
OPENING_PARAMETERS: dict[str, str] = {}
# Under "state" the app leaves a function that tells what its visitor has found.
WATCHED: dict[str, Callable[[], dict[str, Any]]] = {}


def open_at_start(source: Source) -> None:
    """Load `source` now, so that a bad file is refused before the server starts."""
    OPENED[source] = source.load(takes_text=True)
