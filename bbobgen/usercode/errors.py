"""The error for a fault in a user's code, as opposed to one in the config that names it."""

from bbobgen.core.errors import InputError


class BrokenCodeError(InputError):
    """The code cannot be imported, compiled or called."""
