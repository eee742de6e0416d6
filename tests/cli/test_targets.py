import gzip
from argparse import Namespace

import openpyxl
import pytest
from astropy.coordinates import SkyCoord
from astropy.coordinates.name_resolve import NameResolveError
from astropy.table import Table

import astropy_sidereal as sid
from astropy_sidereal._cli.options import given_targets

from helpers import error_uas


def targets(*options):
    return given_targets(Namespace(target=options, lookup=False))


@pytest.fixture(autouse=True)
def sesame(monkeypatch):
    monkeypatch.setattr(SkyCoord, "from_name", lambda name: f"found {name}")


def test_labels():
    assert targets("Mars", " Sirius = 6:45:09 −16:42:58", "Luna=MOON", "z=2 quasar=M31") == {
        "Mars": "mars",
        "Sirius": "6:45:09 -16:42:58",
        "Luna": "moon",
        "z=2 quasar": "found M31",
    }


@pytest.mark.parametrize(
    "text", ["06h45m09s -16d42m58s", "101.287, -16.716", "101.3deg -16.7deg", "6 45 09 +16 42 58"]
)
def test_coordinates_are_not_looked_up(text):
    assert targets(text) == {text: text}


@pytest.mark.parametrize("name", ["3C 273", "47 Tuc", "1H 0707-495", "HD 1", "Sunflower Galaxy"])
def test_names_are(name):
    assert targets(name) == {name: f"found {name}"}


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (NameResolveError("Unable to find coordinates for name 'x'"), "does not know it"),
        (NameResolveError("All Sesame queries failed."), "could not be reached"),
        (ConnectionResetError(), "could not be reached"),
    ],
)
def test_a_failed_look_up(monkeypatch, error, message):
    def fail(name):
        raise error

    monkeypatch.setattr(SkyCoord, "from_name", fail)
    with pytest.raises(ValueError, match=f"'M31'.*{message}.*ICRS coordinates"):
        targets("M31")


def test_bad_targets():
    with pytest.raises(ValueError, match="names nothing"):
        targets("Vega=")
    with pytest.raises(ValueError, match="two targets have the label 'A'"):
        targets("A=mars", "A=venus")
    assert targets("mars", "mars") == {"mars": "mars"}


def test_a_bright_star_is_not_looked_up():
    assert targets("vega", "Pole=Polaris") == {"vega": "vega", "Pole": "Polaris"}


TABLE = Table({"Name": ["M 1", "Orión"], "RA": [83.625, 83.75], "Dec": [22.0, -5.5]})


def assert_is_the_table(path):
    found = given_targets(Namespace(lookup=False, target=[], targets=[str(path)]))
    assert list(found) == list(TABLE["Name"])
    expected = sid.hour_angle("2024-03-01", SkyCoord(TABLE["RA"], TABLE["Dec"], unit="deg"), 0)
    assert error_uas(sid.hour_angle("2024-03-01", found, 0), expected) < 0.01


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "name,ra,dec,note\r\nM 1,83.625,22,\r\nOrión,83.75,-5.5,bright\r\n,,,\r\n",
        "equinox,dec,ra,name\n2000,22,83.625,M 1\n,-5.5,83.75,Orión",
        "Objekt-Name;RA;Dec\nM 1;83,625;22\nOrión;83,75;-5,5",
        "# Tonight\n# dec\tra\ttarget\n22 00 00\t05 34 30\tM 1\n-05 30 00\t05 35 00\tOrión",
        'name  ra  dec  mag\n----  --  ---  ---\n"M 1"  5:34:30  22:00  8\nOrión 5:35:00 -5:30 4',
        "name ra dec\nM 1  05 34 30 +22 00 00\nOrión  05 35 00 -05 30 00",
        "# The list\nM 1  05:34:30 +22:00:00  # crab\n\nOrión, 83.75, -5.5",
        "Ours\n\nRA\tDec\tName\ndeg\tdeg\t\n--\t--\t--\n83.625\t22\tM 1\n83.75\t-5.5\tOrión",
        "M 1    05 34 30.0 +22 00 00 2000.0 vmag=8.4\nOrión  05 35 00 -05 30 00 J2000",  # Keck's
        "M 1,83.625,22.0,8.4\nOrión,5:35:00,-5:30:00,bright\nM 1,83.625,22.0,8.1",
        "identifier|coord1 (ICRS,J2000/2000)\nM   1|05 34 30 +22 00 00\nOrión|05 35 00 -05 30 00",
        "M 1 05 34.5 +22 00 crab\n05 35 00 - 05 30 00 Orión",
        "M 1 = 5h34m30s 22d\nOrión\t05h 35m 00s\t-5d 30m 00s",
    ],
)
def test_a_file_of_text(tmp_path, text, encoding):
    (tmp_path / "list").write_bytes(text.encode(encoding))
    assert_is_the_table(tmp_path / "list")


@pytest.mark.parametrize("format", ["votable", "ascii.ecsv"])
def test_a_file_that_describes_itself(tmp_path, format):
    TABLE.write(tmp_path / "list", format=format)
    assert_is_the_table(tmp_path / "list")


@pytest.mark.parametrize(
    "text", ["Vega\nNGC 253\n", "Target\nVega\nNGC 253", "n,star\n1,Vega\n2,NGC 253"]
)
def test_a_file_of_names(tmp_path, text):
    (path := tmp_path / "list").write_text(text)
    found = given_targets(Namespace(lookup=True, target=["Mars"], targets=[str(path)]))
    assert found == {"Mars": "mars", "Vega": "Vega", "NGC 253": "found NGC 253"}


def test_a_file_s_names_label_the_night(sidereal, tmp_path):
    TABLE[:1].write(path := tmp_path / "list.fits")
    assert "M 1" in sidereal("night 2025-01-10 --site 309 --targets", str(path)).out


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "No such file"),
        (b"# nothing\n", "no target in"),
        (b"name,RA,Dec,mag\n", "no target in"),
        (b"a,b\0,c\nd,e,f\ng,h,i\nj,k,l\n", "not text"),
        (b"name,ra,dec\nM1,83.6,99\n", "line 2 of"),
        (b"101.287 +16 42 58", "cannot tell the coordinates"),
        (b"KOI 7.01 45.2 +30.1", "cannot tell the coordinates"),
        (b"M1 05 34 31.9 22 00 52.2 8.4", "cannot tell the coordinates"),
        (b"M1 25:34:32 +22:00:52 2000", "cannot tell the coordinates"),
        (b"name ra_hours dec\nM 1 5.575 22.0", "do not fit its header"),
        (b"Vega\n" * 100_001, "the limit for targets"),
        (b"SIMPLE  = and no more", "as FITS"),
    ],
    ids=lambda value: str(value)[:30],
)
@pytest.mark.filterwarnings("ignore::astropy.io.fits.verify.VerifyWarning")
def test_a_bad_file(tmp_path, content, message):
    if content is not None:
        (tmp_path / "list").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        given_targets(Namespace(lookup=False, target=[], targets=[str(tmp_path / "list")]))


def test_a_row_with_no_declination(sidereal, tmp_path):
    (path := tmp_path / "list").write_text("name,ra,dec\nVega,83.6,\nM1,83.6,22\n")
    error = sidereal("night 2025-01-10 --site 309 --targets", str(path)).error
    assert "'Vega' must be a single one, and not empty; give it a position" in error


def test_a_workbook_and_a_compressed_file(tmp_path):
    book = openpyxl.Workbook()
    for row in [TABLE.colnames, *TABLE.as_array().tolist()]:
        book.active.append(row)
    book.save(tmp_path / "book")
    assert_is_the_table(tmp_path / "book")
    TABLE.write(tmp_path / "list", format="ascii.csv")
    (tmp_path / "packed").write_bytes(gzip.compress((tmp_path / "list").read_bytes()))
    assert_is_the_table(tmp_path / "packed")


def test_a_row_without_coordinates_is_known_by_its_name(tmp_path):
    (path := tmp_path / "list").write_text("name,ra,dec\nJupiter,,\n,,\n,100,-5\n")
    found = given_targets(Namespace(lookup=False, target=[], targets=[str(path)]))
    assert list(found) == ["Jupiter", "target 2"]
    assert found["Jupiter"] == "jupiter"


@pytest.mark.parametrize(
    ("text", "frame"), [("{} 1950.0", "fk4"), ("{} JNow", "tete"), ("# equinox: 1950\n{}", "fk4")]
)
def test_an_equinox_in_a_list(tmp_path, text, frame):
    (path := tmp_path / "list").write_text(text.format("M1 05 31 31.4 +21 58 54"))
    found = given_targets(Namespace(lookup=False, target=[], targets=[str(path)]))["M1"]
    crab = SkyCoord("05h31m31.4s +21d58m54s", frame=frame)
    assert error_uas(*(sid.hour_angle("2024-03-01", each, 0) for each in (found, crab))) < 1


def test_numbers_in_names(tmp_path):
    lines = ["3C 273", "1H 0707-495", "3C 48 24.42 33.16", "TOI 101.01 21:14:56 -55:52:18"]
    (path := tmp_path / "list").write_text("\n".join(lines))
    assert given_targets(Namespace(lookup=True, target=[], targets=[str(path)])) == {
        "3C 273": "found 3C 273",
        "1H 0707-495": "found 1H 0707-495",
        "3C 48": "24.42 33.16",
        "TOI 101.01": "21:14:56 -55:52:18",
    }


@pytest.fixture
def sent(monkeypatch, tmp_path):
    """The names that would go to the name service."""
    names = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        SkyCoord, "from_name", lambda name: names.append(name) or SkyCoord(10, -20, unit="deg")
    )
    return names


@pytest.mark.parametrize("text", ["Vega\nOur nova\n", "name,ra,dec\nM1,83.6,22\nOur nova,,\n"])
@pytest.mark.parametrize("command", ["night 2025-01-10", "rise-set 2025-01-10", "clock --count 1"])
def test_a_name_from_a_file_is_sent_only_on_request(sidereal, sent, tmp_path, command, text):
    (tmp_path / "list").write_text(text)
    line = f"{command} --site 309 --target M31 --targets list"
    assert (
        "'Our nova' in 'list' has no coordinates; add them, or give --lookup"
        in sidereal(line).error
    )
    assert sent == []
    assert sidereal(f"{line} --lookup").status == 0
    assert sent == ["M31", "Our nova"]


@pytest.mark.parametrize(
    "path", ["list.csv", "list", "~/plans", "plans/new", r"C:\plans", "A=list.fits.gz", "/run=new"]
)
def test_a_path_is_sent_only_on_request(sidereal, sent, tmp_path, path):
    (tmp_path / "list").touch()
    assert "--targets, or give --lookup" in sidereal("night --site 309 --target", path).error
    assert sent == []
    assert sidereal("night 2025-01-10 --site 309 --lookup --target", path).status == 0
    assert len(sent) == 1
