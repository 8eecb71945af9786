"""``python -m mdmp_exact`` is the command ``mdmp``."""

from .cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
