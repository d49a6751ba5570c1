"""The errors that reach a user as one message, without a traceback."""


class UserError(ValueError):
    """A fault in the input or the environment. The message names the cause."""


class Mistake(UserError):
    """A user's function has failed, so no job of the run is worth going on with or trying again."""

    printed = ""  # what the function had printed in that task


class Stopped(Exception):
    """The run is ending, so a job cannot finish."""


class Explained(Exception):
    """A job has failed, and the user has been told why."""


class TaskFailed(Exception):
    """A task has failed in a worker. It holds only text, since not every exception can be sent."""

    def __init__(self, task: str, cause: str, traceback: str) -> None:
        super().__init__(task, cause, traceback)
        self.task = task  # what was being computed
        self.cause = cause  # the type and the message of the exception
        self.traceback = traceback

    def __str__(self) -> str:
        return f"{self.task} failed in a worker:\n{self.traceback}"
