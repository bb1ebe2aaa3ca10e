"""`python -m derive` is the `derive` command."""

import sys
from itertools import pairwise

from derive.cli import main, program

if __name__ == "__main__":
    if ("-m", "derive") in pairwise(sys.orig_argv):
        program()
    # Under runpy the process is another program's, which keeps its exit status and handlers.
    sys.exit(main())
