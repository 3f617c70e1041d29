"""The one kind of error that users are shown."""


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> from diffred_core import embed
    >>> try:
    ...     embed([[1, 2], [3, 5]], eta=0)
    ... except InputError as error:
    ...     print(error)
    eta must be a whole number of at least 1, not 0.
    """
