"""``python -m traffic68``."""

from traffic68.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
