"""The manual's table of symptoms is made from the records of mistakes."""

from pathlib import Path

from astropy_sidereal._earth.mistakes import MISTAKES


def table_of_symptoms():
    rows = [("code", "the program", "its error")]
    rows += [(f"``{each.code}``", each.does, each.symptom) for each in MISTAKES]
    lines = [f"   * - {code}\n     - {does}\n     - {symptom}\n" for code, does, symptom in rows]
    return ".. list-table::\n   :header-rows: 1\n\n" + "".join(lines)


def test_the_manual_has_the_current_table():
    page = (Path(__file__).parents[2] / "docs/checking.rst").read_text("utf-8")
    assert table_of_symptoms() in page, f"put this in docs/checking.rst:\n{table_of_symptoms()}"
