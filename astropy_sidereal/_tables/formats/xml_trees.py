"""XML documents, held in memory by lxml: what VOTables and workbooks have in common."""

import io
from collections.abc import Sequence
from typing import IO, TypeAlias

from lxml import etree

from ..base_table import NewColumn

Element: TypeAlias = etree._Element

#: The most bytes and tags in a document. lxml needs about 150 bytes of memory for each tag.
LARGEST_DOCUMENT, MOST_TAGS = 10**9, 40 * 10**6


def parse_xml(file: IO[bytes]) -> Element:
    """Read a document that is within the limits. Nothing that it refers to is opened."""
    tags = 0
    while chunk := file.read(2**20):
        tags += chunk.count(b"<")
        if file.tell() > LARGEST_DOCUMENT or tags > MOST_TAGS:
            raise ValueError(
                f"its XML is beyond the limit of {LARGEST_DOCUMENT / 1e9:g} GB or {MOST_TAGS:,} "
                "tags; save the table as CSV"
            )
    file.seek(0)
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, strip_cdata=False, huge_tree=True
    )
    try:
        tree = etree.parse(file, parser)
    except etree.XMLSyntaxError as error:
        if error.code == etree.ErrorTypes.ERR_NO_MEMORY:
            raise MemoryError from None
        raise ValueError(error.msg) from None
    if tree.docinfo.internalDTD and tree.docinfo.internalDTD.entities():
        raise ValueError("it defines entities; expand them, as xmllint --noent --dropdtd does")
    return tree.getroot()


def write_xml(root: Element, file: IO[bytes]) -> None:
    """Write a document in the encoding in which it was read."""
    tree = root.getroottree()
    standalone = tree.docinfo.standalone or None
    tree.write(file, encoding=tree.docinfo.encoding, xml_declaration=True, standalone=standalone)


def add_child(parent: Element, tag: str, text: str | None = None, /, **attributes: str) -> Element:
    """Append an element in the namespace of its parent."""
    namespace, brace, _ = parent.tag.rpartition("}")
    child = etree.SubElement(parent, namespace + brace + tag, attributes)
    child.text = text
    return child


def add_fields(table: Element, columns: Sequence[NewColumn]) -> None:
    """Declare new columns after the last FIELD of a VOTable's TABLE."""
    last = table.findall("{*}FIELD")[-1]
    for column in columns:
        field = add_child(table, "FIELD", name=column.name, datatype="double")
        if column.is_sexagesimal:
            field.attrib.update({"datatype": "char", "arraysize": "*"})
        if column.unit:
            field.set("unit", column.plain_unit)
        add_child(field, "DESCRIPTION", column.description)
        field.tail = last.tail
        last.addnext(field)
        last = field


def with_fields(document: bytes, columns: Sequence[NewColumn], index: int = 0) -> bytes:
    """Add fields to one table of a VOTable that describes the columns of another kind of file."""
    root = parse_xml(io.BytesIO(document))
    add_fields(root.findall(".//{*}TABLE")[index], columns)
    result = io.BytesIO()
    write_xml(root, result)
    return result.getvalue()
