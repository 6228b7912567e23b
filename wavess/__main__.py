"""``python -m wavess``, for when the scripts folder is not on the path."""

from wavess.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
