"""What a cold cache cannot go below: a warm one, plus the sums of nutation for each block."""

import numpy as np
from timing import Job, duration, race, show
from workloads import MILLION, archive, cold, ours, warm

from astropy_sidereal._core import models, nutation, precession
from astropy_sidereal._core.cache import NODES


def measure() -> bool:
    """The parts of the cold archive, in the cost for each of its times."""
    blocks = 44 * 365 // 4
    centuries = (4 * np.arange(blocks)[:, np.newaxis] + np.linspace(0.1, 3.9, NODES)) / 36525
    batches = np.array_split(centuries, 4)

    def series(batch: np.ndarray) -> None:
        nutation.nutation_2000a(batch)
        precession.CIO_LOCATOR(batch)

    jobs = {
        "archive, cold": cold(ours(archive, MILLION)),
        "  the same, warm": warm(ours(archive, MILLION)),
        "  the model at each block's nodes": Job(
            MILLION, lambda: batches, lambda each: list(map(models.iau_2006a, each))
        ),
        "    of which the series": Job(
            MILLION, lambda: batches, lambda each: list(map(series, each))
        ),
    }
    for name, cost in zip(jobs, race(*jobs.values()), strict=True):
        show(name, duration(cost))
    return True
