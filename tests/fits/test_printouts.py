"""Headers that were printed as text."""

import html
import json
import re
import textwrap

import pytest
import yaml
from astropy.io import fits
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

import astropy_sidereal as sid

from helpers import error_seconds, seconds_apart

START, EAST = "2008-11-01T14:33:32.400", -70.4032
ITEMS = [
    ("SIMPLE", True, "conforms to FITS standard"),
    ("BITPIX", 16, "REAL = TAPE * BSCALE"),
    ("OBJECT", "M 57", "a comment that fills its card to the brim, (UTC"),
    ("DATE-OBS", "2008-11-01", "a comment that fills its card to its last word."),
    ("TIMESYS", "TAI", "MJD = JD - 2400000.5"),
    ("TIME-OBS", "14:34:05.40", ""),
    ("HISTORY", "the header once had UT = '03:00:00'", ""),
    ("SITELONG", EAST, "[deg]"),
    ("SITELAT", -24.6254, "[deg]"),
]
CARDS = [fits.Card(*each).image for each in ITEMS]
VALUES = {name: value for name, value, _ in ITEMS}
LINES = "\n".join(CARDS)
# Without its padding, nothing shows where a HISTORY card ends.
UNPADDED = re.sub(" +", " ", "".join(card for card in CARDS if "HISTORY" not in card))
PRINTOUTS = {
    "after a long introduction": "Some words.\n" * 400 + LINES,
    "in one line after a title": "The header: " + "".join(CARDS),
    "in one line with its spaces collapsed": "The header: " + UNPADDED,
    "with numbered lines": "\n".join(f"{k:3}.  {card}" for k, card in enumerate(CARDS)),
    "as a list in Markdown": "\n".join(f"  - `{card.strip()}`" for card in CARDS),
    "with curly quotes": LINES.replace("'", "\N{RIGHT SINGLE QUOTATION MARK}"),
    "as HTML": "<p>" + "<br>".join(html.escape(card) for card in CARDS) + "</p>",
    "in a notebook": json.dumps({"text": [card + "\n" for card in CARDS]}, indent=1),
    "by GILDAS": re.sub(r"(?m)^(.{8})= ", r"\1 (C)  = ", LINES),
    "as JSON": json.dumps(VALUES, indent=1),
    "as YAML": yaml.safe_dump(VALUES),
    "as LSST's YAML": yaml.safe_dump([[name, "String", *rest] for name, *rest in ITEMS]),
    "as records": yaml.safe_dump(
        [{"keyword": name, "value": value} for name, value in VALUES.items()]
    ),
    "as sunpy's tuples": ",\n".join(repr((name.lower(), value)) for name, value in VALUES.items()),
    "as XISF": "\n".join(f'<FITSKeyword name="{k}" value="{v!r}"/>' for k, v in VALUES.items()),
    "as a table": "\n".join(f"m57.fits   0 {name:>8} {value}" for name, value in VALUES.items()),
}


@pytest.mark.parametrize("form", PRINTOUTS)
def test_each_form_as_a_file_and_as_text(form, tmp_path):
    text, path = PRINTOUTS[form], tmp_path / "header.txt"
    path.write_text(text, "utf-8")
    time = sid.read_time(text)
    assert seconds_apart(time.utc, Time(START)) < 1e-6
    assert time.location.lon.deg == pytest.approx(EAST)
    expected = Time(START).sidereal_time("apparent", f"{EAST}d")
    rows = sid.check_headers([path, text])
    assert list(rows["file"]) == [str(path), "header 1"]
    assert all(error_seconds(hours, expected) < 1e-3 for hours in rows["sidereal_hours"])


def test_a_full_comment_does_not_run_into_the_next_keyword():
    cards = ("TSTART", 30.0), ("MJDREFI", 58705, "x" * 45 + " S"), ("MJDREFF", 0.25)
    time = sid.read_time("".join(fits.Card(*each).image for each in cards))
    assert seconds_apart(time, Time("2019-08-10T06:00:30")) < 1e-6


def test_a_short_date_without_its_quotes():
    time = sid.read_time("DATE-OBS= 13/04/99 / UT date\nTIME-OBS= 00:50:22 / UT at start")
    assert seconds_apart(time, Time("1999-04-13T00:50:22")) < 1e-6


@pytest.mark.parametrize("longitude", ["-70d24'11.52", "'-70:24:11.52", "'-70°24′11.52″' / east"])
def test_a_longitude_whose_quotes_are_amiss(longitude):
    time = sid.read_time(f"DATE-OBS= '{START}'\nSITELONG= {longitude}\nSITELAT = -24.6")
    assert time.location.lon.deg == pytest.approx(EAST)


def test_a_printout_that_astropy_has_misread():
    """With the equals sign a column late, astropy takes the rest of the card for text."""
    lines = ["DATE-OBS = '2008-11-01T14:33:32.4' / start", "SASSHIST= 'a&", "CONTINUE 'b"]
    with pytest.warns(AstropyUserWarning, match="invalid"):
        time = sid.read_time(fits.Header.fromstring("\n".join(lines), sep="\n"))
    assert seconds_apart(time, Time(START)) < 1e-6


def test_the_international_halley_watch():
    """The PDS Small Bodies Node's nnsn3428.hdr, from La Silla."""
    text = """
        DATE-OBS= '04/01/89' /Mid-UT date of observation TIME-OBS= 0.32657 /decimal part of day
        (mid-UT) LONG-OBS= '289/16/05' /observatory east longitude LAT--OBS= '-29/15/18'
        EXPOSURE= 1800.0 /exposure duration in seconds
    """
    time = sid.read_time(textwrap.dedent(text).replace("\n", " "))
    assert seconds_apart(time, Time(47530.32657 - 900 / 86400, format="mjd")) < 1e-3
    assert time.location.lon.deg == pytest.approx(289 + 16 / 60 + 5 / 3600 - 360)


def test_text_without_a_time():
    assert "no time of observation" in sid.check_headers("A = 1\nB = 2")["verdict"][0]


def test_headers_that_were_saved_without_their_data(tmp_path):
    primary, image = fits.PrimaryHDU([[0] * 900] * 9), fits.ImageHDU([[0] * 900] * 9)
    image.header["DATE-OBS"] = START
    path = tmp_path / "headers.hdr"
    path.write_text(primary.header.tostring() + image.header.tostring())
    assert seconds_apart(sid.check_headers(path)["time"][0], Time(START)) < 1e-6
