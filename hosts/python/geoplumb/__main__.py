"""The geoplumb command that is inside the package."""

import os
import signal
import sys

from geoplumb._installation import PREFIX


def main() -> None:
    # Python ignores this signal, and the command would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execv(PREFIX / "bin/geoplumb", ["geoplumb", *sys.argv[1:]])


if __name__ == "__main__":
    main()
