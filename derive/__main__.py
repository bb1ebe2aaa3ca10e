"""`python -m derive` is the `derive` command."""

from derive.cli import program

if __name__ == "__main__":
    program()
