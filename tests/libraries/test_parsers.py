"""What the readers take for granted of their parsers, and the documentation does not promise."""

import pytest
from defusedxml.ElementTree import DefusedXMLParser
from python_calamine import CalamineWorkbook
from ruamel.yaml import YAML

from tests.readers.logs import workbook


def test_defusedxml_shows_its_expat_parser_and_so_the_line():
    assert DefusedXMLParser().parser.CurrentLineNumber == 1, "mend readers/route/markup.py"


def test_calamine_gives_rows_from_the_first_but_columns_only_from_the_first_that_is_filled(tmp_path):
    path = workbook(tmp_path / "log.xlsx", top=3, left=3, Sheet1=[["a", "b"]])
    sheet = CalamineWorkbook.from_path(str(path)).get_sheet_by_index(0)
    assert (sheet.start, list(sheet.iter_rows())) == ((2, 3), [["", ""], ["", ""], ["a", "b"]]), "mend workbook._rows"


def test_ruamel_refuses_an_unknown_version_with_an_assertion():
    with pytest.raises(AssertionError):
        list(YAML(typ="safe", pure=True).parse("%YAML 1.9\n---\na: 1"))
