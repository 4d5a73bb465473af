import io
import sys

import pytest
import xlsxwriter

from adapters.cli.main import main
from adapters.files.example import PLANT_PATH
from adapters.files.orders_file import read_order_changes
from adapters.files.plant_file import read_plant
from adapters.files.sheet_settings import SheetSettings
from dispatcher.errors import BadInput


@pytest.fixture(scope="session")
def mill():
    return read_plant(PLANT_PATH)


@pytest.fixture
def read(mill):
    """The orders of a sheet or JSON text, for the example mill."""

    def orders(content, name="orders.csv", **settings):
        data = content.encode() if isinstance(content, str) else content
        return read_order_changes(data, name, mill, SheetSettings(**settings)).orders

    return orders


@pytest.fixture
def refusal():
    """The messages with which a call is refused."""

    def problems(call, *arguments, **options):
        with pytest.raises(BadInput) as caught:
            call(*arguments, **options)
        return caught.value.problems

    return problems


@pytest.fixture
def workbook():
    """An xlsx file from rows by worksheet. A cell is a value, or (value, number format)."""

    def make(finish=lambda book: None, **sheets):
        out = io.BytesIO()
        with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    for column, cell in enumerate(row):
                        value, code = cell if isinstance(cell, tuple) else (cell, None)
                        sheet.write(number, column, value, code and book.add_format({"num_format": code}))
            finish(book)
        return out.getvalue()

    return make


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs the command line, and gives its exit status, standard output and standard error."""

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["dispatcher", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return command
