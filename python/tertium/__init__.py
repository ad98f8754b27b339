"""Checks contracts against traces: true, false, or unknown with what is missing."""

from . import spark
from ._errors import ConversionError, DataWarning, Error, UnknownError
from ._native import VERSION as __version__
from ._results import Clause, Reason, Report, Result, Witness
from ._session import Session, assert_holds, check
from ._values import Unknown

__all__ = [
    "Clause",
    "ConversionError",
    "DataWarning",
    "Error",
    "Reason",
    "Report",
    "Result",
    "Session",
    "Unknown",
    "UnknownError",
    "Witness",
    "__version__",
    "assert_holds",
    "check",
    "spark",
]
