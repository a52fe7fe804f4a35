"""The start of the `planspec` command, and of `python -m planspec`."""

import gc
import sys


def main() -> None:
    # Imports and formulas make many objects and hardly any garbage.
    gc.set_threshold(500_000, 20, 100)
    # Imported here, so that Ctrl-C during the imports leaves no traceback.
    try:
        from planspec.cli.main import main as run_command

        run_command()
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    main()
