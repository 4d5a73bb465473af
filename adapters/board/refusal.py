"""Every refused request is answered in one shape."""

from dataclasses import dataclass

from starlette.responses import JSONResponse


@dataclass(frozen=True, slots=True)
class Problems:
    """Why a request was refused, in words for a person."""

    problems: list[str]


class Refusal(Exception):
    def __init__(self, status: int, *problems: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(*problems)
        printable = [each.encode(errors="backslashreplace").decode() for each in problems]
        self.response = JSONResponse({"problems": printable}, status, headers)
