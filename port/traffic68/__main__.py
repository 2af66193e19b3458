"""``python -m traffic68``."""

from traffic68.cli import command

if __name__ == "__main__":
    raise SystemExit(command())
