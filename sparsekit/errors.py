"""The one error and the one warning that sparsekit raises for its own reasons."""


class SparsekitError(ValueError):
    """The input cannot be used. The message names the cause and, where there is one, the fix."""


class SparsekitWarning(UserWarning):
    """The work went on, but the user should know how: a truncated file, a lowered gain."""
