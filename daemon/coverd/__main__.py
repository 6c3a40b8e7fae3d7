"""`python -m coverd` is the `coverd` command."""

from coverd.cli import main

if __name__ == "__main__":
    main()
