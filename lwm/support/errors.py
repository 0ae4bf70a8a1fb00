"""The errors that lwm raises on purpose. Each message says what is wrong, where, and what to do."""


class LwmError(Exception):
    """Base of every error that is the user's to act on."""

    exit_code = 2


class InputError(LwmError, ValueError):
    """A file, an argument or a combination of them cannot be used."""


class VerificationError(LwmError):
    """A design claims something that is not true."""

    exit_code = 1


class NoDesignError(LwmError):
    """No design was found that meets the request.

    Args:
        message: What was asked, and what to try.
        proven: Whether none exists. It is an attribute too.
    """

    exit_code = 3

    def __init__(self, message: str, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven
