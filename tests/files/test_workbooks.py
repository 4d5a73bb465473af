import io
import struct
import zipfile
from datetime import date, datetime, time

import pytest

from adapters.files import workbook_parts
from adapters.files.times import format_time

HEADER = ["Order", "Article", "Quantity", "Colour", "Due"]
DAY = (date(2026, 4, 25), "dd/mm/yyyy")
ROW = ["A", "jersey", 400, "navy", DAY]
SHEET_PART = "xl/worksheets/sheet1.xml"


def rewritten(data, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == SHEET_PART else old.read(name))
    return out.getvalue()


@pytest.mark.parametrize("cell_tag", [b"<c ", b'<c cm="0" '])
def test_cells_are_read_as_the_planner_sees_them(read, workbook, cell_tag):
    midnight = (datetime.fromisoformat("2026-04-25"), "yyyy-mm-dd hh:mm")
    rows = [
        ["Week 17"],
        [],
        HEADER,
        [(123, "000000"), *ROW[1:]],
        [],
        [1002, "jersey", 1200.125, "navy", midnight],
    ]
    data = workbook(Orders=rows, Notes=[["hello"]])
    first, second = read(rewritten(data, lambda xml: xml.replace(b"<c ", cell_tag)), "o.xlsx")
    assert (first.id, format_time(first.due)) == ("000123", "2026-04-25T23:00:00Z")
    assert (second.id, format_time(second.due), second.operations[0].kg) == (
        "1002",
        "2026-04-24T23:00:00Z",
        1200.125,
    )


def test_merged_cells_and_durations(read, workbook):
    def merge(book):
        book.worksheets()[0].merge_range("F2:F3", "cotton")

    header = ["Order", "Due", "Operation", "On", "Minutes", "Fabric"]
    rows = [header, ["A", DAY, 10, "knitters", (time(3, 30), "h:mm")], ["A", DAY, 20, "jets", 5]]
    [order] = read(workbook(merge, Orders=rows))
    assert [(each.id, *each.on.values(), each.material.fabric) for each in order.operations] == [
        ("10", 12600, "cotton"),
        ("20", 300, "cotton"),
    ]


def test_two_worksheets_with_orders_need_the_setting(read, refusal, workbook):
    data = workbook(April=[HEADER, ROW], May=[HEADER, ["B", *ROW[1:]]])
    assert "'April' or 'May'; say which with --worksheet" in refusal(read, data)[0]
    assert read(data, worksheet="may")[0].id == "B"
    assert "did you mean 'April'?" in refusal(read, data, worksheet="Apirl")[0]


def test_errors_and_missing_results_are_not_taken_for_empty_cells(read, refusal, workbook):
    def formulas(book):
        book.worksheets()[0].write_formula("F2", "=NA()", None, "#N/A")
        book.worksheets()[0].write_formula("G2", "=1+1", None, 777)

    data = workbook(formulas, Orders=[[*HEADER, "Fabric", "Weight"], ROW])
    weight, fabric = refusal(read, rewritten(data, lambda xml: xml.replace(b"<v>777</v>", b"<v></v>")))
    assert "(cell F2): holds the error #N/A" in fabric
    assert "(cell G2): holds a formula without its result" in weight


def test_an_id_that_became_a_date_is_refused(read, refusal, workbook):
    assert "format the column as text" in refusal(read, workbook(Orders=[HEADER, [DAY, *ROW[1:]]]))[0]


@pytest.mark.parametrize(
    "far", [b'<row r="200000"><c r="XFD200000"><v>1</v></c></row>', b'<row r="1000000"><c><v>1</v></c></row>']
)
def test_a_far_cell_is_refused_before_memory_is_set_aside(read, refusal, workbook, far):
    data = rewritten(
        workbook(Orders=[HEADER, ROW]), lambda xml: xml.replace(b"</sheetData>", far + b"</sheetData>")
    )
    assert "larger than the limit" in refusal(read, data)[0]


def test_a_far_cell_that_is_only_formatted_does_no_harm(read, workbook):
    far = b'<row r="1048576"><c r="XFD1048576" s="1"/></row></sheetData>'
    assert (
        len(read(rewritten(workbook(Orders=[HEADER, ROW]), lambda xml: xml.replace(b"</sheetData>", far))))
        == 1
    )


def test_a_zip_bomb_is_refused_also_if_it_lies_about_its_size(read, refusal, workbook, monkeypatch):
    monkeypatch.setattr(workbook_parts, "MOST_UNPACKED_BYTES", 1_000_000)
    data = bytearray(rewritten(workbook(Orders=[HEADER, ROW]), lambda xml: xml + b" " * 2_000_000))
    assert "unpacks to more than the limit of 1 MB" in refusal(read, bytes(data))[0]
    size_in_directory = data.rindex(SHEET_PART.encode()) - 22
    struct.pack_into("<I", data, size_in_directory, 5000)
    assert "is damaged" in refusal(read, bytes(data))[0]


def test_a_cut_off_workbook(read, refusal, workbook):
    assert "is damaged" in refusal(read, workbook(Orders=[HEADER, ROW])[:-200])[0]
