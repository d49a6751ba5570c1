"""`python -m scca`."""

import sys

if __name__ == "__main__":
    if not sys.flags.safe_path:
        del sys.path[0]  # the current folder, whose random.py is no library

    from scca.cli import main

    main()
