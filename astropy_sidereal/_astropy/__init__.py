"""Every use of astropy's private names. ``tests/astropy_names/`` watches each one."""
