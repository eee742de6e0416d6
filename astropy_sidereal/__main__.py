"""``python -m astropy_sidereal``: the ``sidereal`` command."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
