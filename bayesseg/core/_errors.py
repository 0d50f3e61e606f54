"""The failures that a user can mend. Anything else is a bug."""


class BayessegError(Exception):
    """Base class. The message says what is wrong, where, and what to do about it."""


class DataError(BayessegError):
    """An input cannot be read or segmented, or an output cannot be written."""


class OptionError(BayessegError):
    """An option is invalid, whatever the data."""
