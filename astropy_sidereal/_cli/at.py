"""``sidereal at``."""

from argparse import Namespace

import numpy as np
from astropy.table import vstack

from .._input.sites import read_site
from .._output.steps import steps
from .columns import column
from .files import read_times
from .options import model_of, place_of, reader_of
from .output import Report
from .readings import readings, title_of


def run(options: Namespace) -> Report:
    """The sidereal time at given times."""
    model, reader, (longitude, place) = model_of(options), reader_of(options), place_of(options)
    words = [word for word in options.times if word != "-"]
    files = options.input + ["-"] * ("-" in options.times and "-" not in options.input)
    typed = reader.read_words(words if words or files else ["now"])
    stamps = np.vstack([*typed, *(read_times(name, reader) for name in files)])
    if not options.explain:
        return readings(reader.instants(stamps), model, longitude, place, reader.zone)

    rows = vstack([steps(model, reader.instants(each), read_site(longitude)) for each in stamps])
    columns = [column(name, name, rows[name])._replace(guarded=False) for name in rows.colnames]
    return Report(title_of(model, place), len(rows), columns)
