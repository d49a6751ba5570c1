"""The errors that reach a user as one message, without a traceback."""


class UserError(ValueError):
    """A fault in the input or the environment. The message names the cause."""


class Stopped(Exception):
    """The run is ending, so a job cannot finish."""


class Explained(Exception):
    """A job has failed, and the user has been told why."""
