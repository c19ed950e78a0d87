"""Launcher: `python cli.py ...` is `wfopt ...`."""

from layoutopt.commands import main

if __name__ == "__main__":
    main()
