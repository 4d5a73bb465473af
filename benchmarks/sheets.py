"""How long order sheets take to load, and whether the time grows in line with their rows.

Run `python benchmarks/sheets.py`. The sheets are generated for the example mill, with quantities and
due times that hardly repeat, so that no cache flatters the result.
"""

import argparse
import csv
import io
import random
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

import xlsxwriter

from adapters.files.example import PLANT_PATH
from adapters.files.orders_file import read_order_changes
from adapters.files.plant_file import PlantFile, read_plant

Rows = Iterator[list[object]]
START = datetime.fromisoformat("2026-01-05")


def article_rows(mill: PlantFile, count: int) -> Rows:
    dice = random.Random(1)
    yield ["Order", "Article", "Quantity", "Colour", "Due date", "Customer class"]
    for number in range(count):
        article = dice.choice(list(mill.routes))
        quantity = (
            dice.randint(1500, 9000)
            if mill.routes[article].unit == "units"
            else dice.randint(3000, 20000) / 10
        )
        due = START + timedelta(minutes=dice.randrange(500_000))
        yield [
            f"{number:07}",
            article,
            quantity,
            dice.choice(list(mill.shades)),
            due,
            dice.choice(list(mill.classes)),
        ]


def operation_rows(mill: PlantFile, count: int) -> Rows:
    dice = random.Random(2)
    yield ["Order", "Operation", "On", "Minutes", "kg", "Fabric", "Colour", "After", "Due"]
    for number in range(count // 2):
        due, kg = START + timedelta(minutes=dice.randrange(500_000)), dice.randint(1000, 20000) / 10
        shade = dice.choice(list(mill.shades))
        yield [f"{number:07}", "knit", "knitters", dice.randint(300, 3000), kg, "cotton", "", "", due]
        yield [f"{number:07}", "dye", "jets", dice.randint(180, 420), kg, "cotton", shade, "knit", due]


def as_csv(rows: Rows) -> bytes:
    out = io.StringIO()
    csv.writer(out).writerows(rows)
    return out.getvalue().encode()


def as_xlsx(rows: Rows) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return out.getvalue()


def seconds_to_load(data: bytes, clock: Callable[[], float]) -> tuple[float, int]:
    mill = read_plant(PLANT_PATH)
    began = clock()
    orders = read_order_changes(data, "orders", mill).orders
    return clock() - began, sum(len(order.operations) for order in orders)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=50_000)
    parser.add_argument("--cpu", action="store_true", help="count processor time, on a busy machine")
    arguments = parser.parse_args()
    clock = time.process_time if arguments.cpu else time.perf_counter
    mill, rows = read_plant(PLANT_PATH), arguments.rows
    print(
        f"| a row is | format | operations | {rows // 4:,} rows, s | {rows:,} rows, s | ratio (linear: 4) |"
    )
    print("| --- | --- | --- | --- | --- | --- |")
    for kind, make_rows in (("an article", article_rows), ("an operation", operation_rows)):
        for name, write in (("CSV", as_csv), ("xlsx", as_xlsx)):
            quarter, _ = seconds_to_load(write(make_rows(mill, rows // 4)), clock)
            whole, operations = seconds_to_load(write(make_rows(mill, rows)), clock)
            print(
                f"| {kind} | {name} | {operations:,} | {quarter:.2f} | {whole:.2f} | {whole / quarter:.1f} |"
            )


if __name__ == "__main__":
    main()
