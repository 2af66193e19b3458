"""The time that commands take with an empty cache, and then with a full one."""

import os
import sys
import tempfile

from measure import command, machine, medians, table

COMMANDS = ("reproduce --html page.html", "compare heavy")


def main() -> None:
    machine()
    rows = []
    for words in COMMANDS:
        with tempfile.TemporaryDirectory() as folder:
            environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/cache"}
            program = (sys.executable, "-m", "traffic68", *words.split())
            run = command(*program, cwd=folder, env=environment)
            first, (warm,) = run(), medians(run, rounds=3)
        rows.append((f"`{words}`", f"{first:.1f} s", f"{warm:.1f} s", f"{first / warm:.0f}"))
    table(("Command", "First run", "Later runs", "Ratio"), rows)


if __name__ == "__main__":
    main()
