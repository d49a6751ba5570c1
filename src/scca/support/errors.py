"""The error that reaches a user as one message, without a traceback."""


class UserError(ValueError):
    """A fault in the input or the environment. The message names the cause."""
