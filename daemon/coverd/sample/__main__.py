"""`python -m coverd.sample DIR` writes the sample collection and prints a file to query."""

import argparse
import sys

from coverd.sample import make_collection
from coverindex.text import printable


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m coverd.sample",
        description="Write a small generated collection, and print the path of a file to query.",
    )
    parser.add_argument("folder", metavar="DIR", help="files that are already there are kept")
    folder = parser.parse_args().folder
    try:
        print(make_collection(folder))
    except OSError as error:
        sys.exit(f"cannot write to {printable(folder)} ({error.strerror}): choose another folder")


if __name__ == "__main__":
    main()
