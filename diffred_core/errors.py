"""The one kind of error that users are shown."""


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause and the remedy."""
