"""What ldpcforge raises and warns of. Every message is one line that names the cause."""

import warnings


class LdpcforgeError(Exception):
    """The base of every error that is the user's to act on."""


class InputError(LdpcforgeError, ValueError):
    """A file, option or array cannot be used."""


class MissingToolError(LdpcforgeError):
    """A program or an optional package is not installed."""


class CheckFailedError(LdpcforgeError):
    """A check failed, or a target cannot be met."""


class LdpcforgeWarning(UserWarning):
    """The job goes on, but perhaps not as the user meant."""


def warn(message: str) -> None:
    warnings.warn(message, LdpcforgeWarning, stacklevel=3)
