"""`python -m nem_core`, which is the same as `nemscope`."""

from nem_core.cli import main

if __name__ == "__main__":
    main()
