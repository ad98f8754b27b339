"""What can go wrong. A gap in the data is never an error."""

Place = tuple[str, int, int]


class Error(Exception):
    """A mistake in a claim, or data that cannot be read.

    `code` is `syntax`, `name`, `type`, `io`, `format`, `limit` or `interrupted`. `place` is a file, a line and a
    column.
    """

    def __init__(self, message: str, code: str = "type", place: Place | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.place = place


class ConversionError(Error, TypeError, ValueError):
    """A value in a row that no kind of Tertium's can hold."""


class UnknownError(Error, ValueError):
    """Something unknown was asked whether it is true."""


class DataWarning(UserWarning):
    """A guess about the data, a flaw in it, or a claim that may not say what is meant."""


def error_of(code: str, message: str, place: Place | None) -> Error:
    return (ConversionError if code == "type" and message.startswith("row ") else Error)(message, code, place)
