"""The main program of a function's process. It does what its owner asks, one request at a time.

A request is a function of scca's with its arguments. The reply is the result, or the exception.
"""

import atexit
import os
import sys
import traceback
from multiprocessing.connection import Connection
from typing import Any

from scca.functions import loading
from scca.support.errors import UserError


def main() -> None:
    """Serve the connection whose number is the argument, until the owner closes it."""
    number = int(sys.argv[1])
    os.set_inheritable(number, False)
    connection = Connection(number)
    atexit.register(loading.let_go)  # it runs after any that the user's code registers
    while True:
        try:
            function, arguments = connection.recv()
        except (EOFError, ConnectionError):
            return
        connection.send(_reply(function, arguments))


def _reply(function: Any, arguments: tuple[Any, ...]) -> Any:
    try:
        return function(*arguments)
    except UserError as error:
        return error
    except MemoryError as error:
        return MemoryError(loading.users_traceback(error))
    except Exception:  # only its text is sure to reach the owner
        return RuntimeError(traceback.format_exc())


if __name__ == "__main__":
    main()
