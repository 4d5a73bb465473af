import pytest

from adapters.files import sheet_grid
from adapters.files.orders_file import read_order_changes
from adapters.files.times import format_time
from dispatcher.model.colour import Colour

HEADER = "order,article,quantity,colour,due\n"
CLEAN = HEADER + "007,jersey,1200.5,navy,2026-04-25\nMüller,twill,900,black,2026-04-03 14:30\n"


def one(quantity="400", due="2026-04-25", order="A"):
    return f"{HEADER.replace(',', ';')}{order};jersey;{quantity};navy;{due}\n"


def test_the_clean_sheet(read):
    first, second = read(CLEAN)
    assert (first.id, first.operations[1].kg, format_time(first.due)) == (
        "007",
        1200.5,
        "2026-04-25T23:00:00Z",
    )
    assert (second.id, second.operations[2].kg, format_time(second.due)) == (
        "Müller",
        360,
        "2026-04-03T13:30:00Z",
    )


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")},
    "line ends": CLEAN.replace("\n", "\r"),
    "decomposed": CLEAN.replace("ü", "u\u0308"),
    "tabs": CLEAN.replace(",", "\t"),
    "padded": CLEAN.replace(",", " , "),
    "kept as text": CLEAN.replace("007", '="007"'),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "report": 'Open orders, "week" 17\n\n'
    + CLEAN.replace("\nM", f"\n,,,,\n\n{HEADER}M")
    + "Total,,2100.5,,\n",
    "german": " ORDER No. ;Article;Qty;Shade;Due_Date\n"
    "007;Jersey;1.200,5;NAVY;25.04.2026\nMüller;twill;900;black;03.04.26 14:30",
    "american": HEADER + '007,jersey,"1,200.5",navy,4/25/2026\nMüller,twill,900 m,black,4/3/26 2:30 PM\n',
    "named months": HEADER
    + '007,jersey,1\u202f200.5,navy,25-Apr-26\nMüller,twill,900,black,"Fri, April 3, 2026 14:30"\n',
    "day counts": HEADER + "007,jersey,1'200.5,navy,46137\nMüller,twill,900,black,46115.6041667\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_sheet_as_people_save_it_reads_like_the_clean_one(read, form):
    assert read(SAVED[form]) == read(CLEAN)


@pytest.mark.parametrize(("text", "point", "comma"), [("1,200", 1200, 1.2), ("1.200", 1.2, 1200)])
def test_an_ambiguous_number_needs_the_setting_or_evidence(read, refusal, text, point, comma):
    [problem] = refusal(read, one(text))
    assert "row 2, order 'A', quantity (cell C2)" in problem and "--decimal-mark" in problem
    assert read(one(text), decimal_mark="point")[0].operations[0].kg == point
    assert read(one(text), decimal_mark=",")[0].operations[0].kg == comma
    evidence = "B;jersey;80,5;navy;2026-04-25\n"
    assert read(one(text) + evidence)[0].operations[0].kg == comma
    assert "cell C2" in refusal(read, one(text) + evidence + "C;jersey;80.5;navy;2026-04-25")[0]


def test_an_ambiguous_date_needs_the_setting_or_evidence(read, refusal):
    sheet = one(due="03/04/2026")
    [problem] = refusal(read, sheet)
    assert (
        "cell E2" in problem
        and "3 April 2026 (dmy) or 4 March 2026 (mdy)" in problem
        and "--date-order" in problem
    )
    assert format_time(read(sheet, date_order="mdy")[0].due) == "2026-03-05T00:00:00Z"
    evidence = "B;jersey;80;navy;25/04/2026\n"
    assert format_time(read(sheet + evidence)[0].due) == "2026-04-03T23:00:00Z"
    assert "cell E2" in refusal(read, sheet + evidence + "C;jersey;80;navy;04/25/2026")[0]


def test_a_cell_that_contradicts_a_setting_is_an_error(read, refusal):
    problems = refusal(read, one("12.5", "04/25/2026"), date_order="dmy", decimal_mark="comma")
    assert [problem.endswith("which is the setting") for problem in problems] == [True, True]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("São", "cp1252"), ("Dvořák", "cp1250"), ("Заказ", "cp1251"), ("订单", "gbk")],
)
def test_an_uncertain_code_page_is_never_guessed(read, refusal, name, encoding):
    data = one(order=name).encode(encoding)
    [problem] = refusal(read, data)
    assert "cell A2" in problem and "--encoding" in problem
    assert read(data, encoding=encoding)[0].id == name
    assert read(one(order=name), encoding=encoding)[0].id == name


@pytest.mark.parametrize(
    ("name", "encoding"), [("I\u015f\u0131k", "cp1254"), ("Łódź", "cp1250"), ("Conceição", "cp1252")]
)
def test_a_code_page_that_alone_spells_a_language_is_taken(read, name, encoding):
    assert read(one(order=name).encode(encoding))[0].id == name


def test_a_doubt_in_a_column_that_is_not_read_does_no_harm(mill):
    data = f"{HEADER.strip()},Cliente\nA,jersey,400,navy,2026-04-25,São João\n".encode("cp1252")
    changes = read_order_changes(data, "o.csv", mill)
    assert (len(changes.orders), changes.unread_columns) == (1, ["Cliente"])


def test_a_stray_byte_spoils_only_its_own_cell(read, refusal):
    [problem] = refusal(read, one(order="Größe-é").encode() + b"B\xe9;jersey;400;navy;2026-04-25")
    assert "cell A3" in problem and "lost a letter" in problem


def test_mapped_columns_win_over_built_in_ones(read):
    sheet = "Order,Nº Encomenda,Article,Weight,Colour,Entrega\n1,A,jersey,400,navy,2026-04-25"
    [order] = read(sheet, columns={"order": "nº encomenda", "kg": "weight", "due": ["Prazo", "Entrega"]})
    assert (order.id, order.weight, order.operations[0].kg) == ("A", 1, 400)


def test_one_row_an_operation(read):
    first, second = read(
        "order,due,operation,on,minutes,kg,L,a,b,after,lag minutes,rush,pin,fabric\n"
        "A,2026-04-25,warp,package-dyeing,420,120,50,0,-20,,,yes,package-1,Linen\n"
        ",,weft,package-1; package-2,300,100,,,,,,,,LINEN\n"
        "B,2026-04-26,dye,jets,1.5,,,,,,,,,\n"
        'A,2026-04-25,carry,yarn-van,,220,,,,"warp, weft",480,,,\n'
        "A,,weave,loom-1: 3000; loom-2: 3200,,,,,,carry,,,,\n"
    )
    warp, weft, carry, weave = first.operations
    assert (first.rush, warp.pin, warp.material.colour) == (True, "package-1", Colour(50, 20, 270))
    assert (weft.on, weft.material.fabric) == ({"package-1": 18000, "package-2": 18000}, "Linen")
    assert (carry.after, carry.lag_seconds) == (("warp", "weft"), 28800)
    assert weave.on == {"loom-1": 180000, "loom-2": 192000}
    assert second.operations[0].on == {"jets": 90}


def test_cancellations(mill):
    sheet = f"{HEADER.strip()},cancel\nA,jersey,400,navy,2026-04-25,no\nB,gone,?,,,x\n"
    changes = read_order_changes(sheet.encode(), "o.csv", mill)
    assert ([order.id for order in changes.orders], changes.cancels) == (["A"], ["B"])
    assert read_order_changes(b"order,cancel\nC,yes", "o.csv", mill).cancels == ["C"]


def test_all_errors_come_at_once(read, refusal):
    problems = refusal(
        read,
        "Order,Article,Quantity,Colur,Due\n"
        "A,jersy,-4,navi,2026-02-30\n"
        "A,oxford,10,sky,2026-04-25\n"
        "1.23457E+11,jersey,NaN,#N/A,2026-04-25\n"
        "C,jersey,1,200,navy,2026-04-25\n"
        "D,jersey,400,,\n",
    )
    expected = [
        "cell D1: 'Colur' is no known column; did you mean 'colour'?",
        "row 3, order 'A', Order (cell A3): is given twice, here and in row 2",
        "row 5: has 6 cells under a header of 5",
        "row 2, order 'A', Due (cell E2): '2026-02-30' is no valid date",
        "(cell B2): the plant has no route for an article called 'jersy'; did you mean 'jersey'?",
        "(cell C2): has to be more than 0, not -4",
        "(cell D2): the plant has no shade called 'navi'; did you mean 'navy'?",
        "(cell C3): operation 'dye-warp' fits no machine",
        "(cell C3): operation 'dye-weft' fits no machine",
        "(cell A4): the spreadsheet has rounded this",
        "(cell C4): has to be a number, not 'NaN'",
        "(cell D4): holds the error #N/A",
        "(cell E6): is missing",
        "(cell D6): is missing, and 'jersey' is dyed",
    ]
    assert len(problems) == len(expected), problems
    for problem, words in zip(problems, expected, strict=True):
        assert words in problem


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("a,b\n1,2", "none of the first 50 rows is a header"),
        ("order,article,kg\nA,jersey,4", "no column for due"),
        (HEADER.strip() + ",Due date\n", "all mean due"),
        (
            HEADER.strip() + ',note\nA,jersey,400,navy,2026-04-25,"open\nB,jersey,400,navy,2026-04-25,',
            "row 2: a cell opens a quote",
        ),
        (HEADER.strip() + ",machine\nA,jersey,400,navy,2026-04-25,jet-1", "call the column pin"),
        ("order,due,on,minutes\nA,2026-04-25,jets,5\nA,2026-04-26,jets,5", "differs from row 2"),
        ("order,due,on,minutes,quantity\nA,2026-04-25,jets,5,300", "has no unit"),
        ("order,due,on,minutes,rush\nA,2026-04-25,jets,5,maybe", "has to be yes, no or empty"),
        (b"\xd0\xcf\x11\xe0rest", "save it as .xlsx"),
    ],
)
def test_sheets_that_are_refused(read, refusal, sheet, words):
    [problem] = refusal(read, sheet)
    assert words in problem


def test_limits(read, refusal, monkeypatch):
    assert "limit of 64 MB" in refusal(read, bytes(64_000_001))[0]
    rubbish = HEADER + "".join(f"{n},x,y,z,w\n" for n in range(2000))
    assert refusal(read, rubbish)[1000:] == ("stopped after 1000 errors; there are more",)
    assert "limit of 500 columns" in refusal(read, HEADER.strip() + ",x" * 500)[0]
    assert "10,000,000 cells" in refusal(read, HEADER + "," * 10_000_000)[0]
    monkeypatch.setattr(sheet_grid, "MOST_ROWS", 100)
    assert "limit of 100 rows" in refusal(read, rubbish)[0]
