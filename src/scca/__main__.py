"""`python -m scca`."""

from scca.cli import main

if __name__ == "__main__":
    main()
