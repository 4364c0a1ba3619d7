"""The error for a capture that cannot be used."""

from ..errors import LedtwinError


class CaptureError(LedtwinError):
    """A capture cannot be used. Prints as `file:line: cause`, or `file: cause` where no line applies."""

    def __init__(self, file: str, cause: str, line: int | None = None) -> None:
        super().__init__(file, cause, line)
        self.file = file
        self.cause = cause
        self.line = line

    def __str__(self) -> str:
        where = self.file if self.line is None else f"{self.file}:{self.line}"
        return f"{where}: {self.cause}"
