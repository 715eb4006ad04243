"""Tables as an .xlsx workbook that is ready to print. The same tables give the same bytes."""

import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from itertools import count
from typing import Any

from stabler.model.problem import DAY


@dataclass(frozen=True)
class Time:
    """Seconds from midnight, as a real time cell that may pass 24:00."""

    seconds: int


Cell = str | int | float | Time | date | None


@dataclass(frozen=True)
class Sheet:
    """A table under its title. `marked` and `ruled` hold indices into `rows`."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    footer: str = ""
    marked: Collection[int] = ()  # in bold on a tint
    ruled: Collection[int] = ()  # with a heavier line above, to start a group
    changed: Collection[tuple[int, int]] = ()  # single cells, by row and column


Styled = tuple[Cell, str]  # with the names of its styles, a space between each two


@dataclass(frozen=True)
class StyledSheet:
    """A chart under its title, with a style for each cell. It is printed one page wide.

    `frozen` counts the rows and columns that stay in view. A page starts at each row in `breaks`.
    Unless it must be `upright`, the paper is turned to suit the chart's shape.
    """

    name: str
    rows: Sequence[Sequence[Styled]]
    widths: Sequence[float]
    title: str = ""
    footer: str = ""
    frozen: tuple[int, int] = (0, 0)
    breaks: Sequence[int] = ()
    upright: bool = False


_A4 = 9
_PORTRAIT_WIDTH = 100  # in characters
_WIDEST_COLUMN = 60
_LONGEST_NAME = 31
_TEXT = "@"
_FONT = {"font_name": "Arial", "font_size": 10, "font_scheme": ""}
_LINE_HEIGHT = 14  # in points
_CHARACTER = 6  # its width, in points
_TALLEST_PAGE = 1400  # in points: a chart up to this tall is shrunk onto one page
_CREATED = datetime(2000, 1, 1)
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 14},
    "header": {"bold": True, "bg_color": "#E4E9EF", "top": 1, "bottom": 1},
    "body": {"bottom": 1, "bottom_color": "#C9D0D8"},
    "marked": {"bold": True, "bg_color": "#FBE3DF"},
    "ruled": {"top": 1, "top_color": "#000000"},
    "wrapped": {"text_wrap": True},
    # Those below are for charts.
    "box": {"border": 1, "border_color": "#C9D0D8", "align": "center", "indent": 0, "font_size": 9}
    | {"text_wrap": True},
    "heading": {"bold": True, "bg_color": "#F3F6F9"},
    "day": {"num_format": "d"},
    "note": {"font_size": 9, "font_color": "#52606D"},
    "bold": {"bold": True},
    "quiet": {"font_color": "#52606D", "italic": True},
    "underlined": {"underline": 1},
    "shaded": {"bg_color": "#E4E9EF"},
    "changed": {"bold": True, "bg_color": "#CFE3F7"},
    "job": {"bold": True, "bg_color": "#F6C768"},
    "standing": {"bg_color": "#C9D0D8"},
}


def workbook_bytes(sheets: Iterable[Sheet | StyledSheet]) -> bytes:
    import xlsxwriter  # Not before it is needed, so that `--help` stays quick.

    sheets, file = list(sheets), io.BytesIO()
    options = {"in_memory": True, "default_format_properties": _FONT}
    with xlsxwriter.Workbook(file, options) as workbook:
        workbook.set_properties({"created": _CREATED})

        @cache
        def style(number_format: str, *names: str) -> Any:
            side = "left" if number_format == _TEXT else "right"
            settings = {"num_format": number_format, "align": side, "valign": "vcenter"}
            extras = {key: value for name in names for key, value in _STYLES[name].items()}
            return workbook.add_format({**settings, "indent": 1, **extras})

        for name, sheet in zip(_legal_names(s.name for s in sheets), sheets, strict=True):
            if isinstance(sheet, Sheet):
                _fill(workbook.add_worksheet(name), sheet, style)
            else:
                _fill_styled(workbook.add_worksheet(name), sheet, style)
    return file.getvalue()


def time_cell(seconds: int | None) -> Time | None:
    return None if seconds is None else Time(seconds)


def text_width(text: str) -> int:
    """Measure text in characters, of which a Chinese or Japanese one counts as two."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(letter) in "WFA") for letter in text)


def _fill(page: Any, sheet: Sheet, style: Any) -> None:
    top = int(bool(sheet.title))
    if sheet.title:
        _write(page, 0, 0, sheet.title, style(_TEXT, "title"))
        page.set_row(0, 28)
    highlights, widths = {"marked": set(sheet.marked), "ruled": set(sheet.ruled)}, []
    for column, heading in enumerate(sheet.header):
        cells = [row[column] if column < len(row) else None for row in sheet.rows]
        distinct = set(cells)
        seconds = any(isinstance(cell, Time) and cell.seconds % 60 for cell in distinct)
        formats = {cell: _number_format(cell, seconds) for cell in distinct - {None, ""}}
        kinds = set(formats.values())
        usual = kinds.pop() if len(kinds) == 1 else _TEXT
        needed = max([_width(heading), *(_width(cell, seconds) for cell in formats)])
        wrapped = ["wrapped"] if needed > _WIDEST_COLUMN else []
        widths.append(min(needed, _WIDEST_COLUMN) + 3)
        # The whole column has the format, so that an id typed into a new row stays text too.
        page.set_column(column, column, widths[-1], style(usual))
        _write(page, top, column, heading, style(usual, "header", *wrapped))
        for index, cell in enumerate(cells):
            names = [name for name, rows in highlights.items() if index in rows]
            names += ["changed", "underlined"] if (index, column) in sheet.changed else []
            look = style(formats.get(cell, usual), "body", *wrapped, *names)
            _write(page, top + 1 + index, column, cell, look)

    # Not every spreadsheet program makes room for wrapped text by itself.
    for index, row in enumerate([sheet.header, *sheet.rows]):
        longest = max((_width(cell) for cell in row if isinstance(cell, str)), default=0)
        lines = max(1, -(-longest // _WIDEST_COLUMN))
        page.set_row(top + index, min(lines, 28) * _LINE_HEIGHT + 5)
    _set_up_page(page, sheet.footer, header_row=top, upright=sum(widths) <= _PORTRAIT_WIDTH)


def _fill_styled(page: Any, sheet: StyledSheet, style: Any) -> None:
    _write(page, 0, 0, sheet.title, style(_TEXT, "title"))
    page.set_row(0, 28)
    for column, width in enumerate(sheet.widths):
        page.set_column(column, column, width, style(_TEXT))
    heights = []
    for line, row in enumerate(sheet.rows, 1):
        for column, (cell, names) in enumerate(row):
            number_format = "#,##0" if isinstance(cell, int) else _TEXT
            _write(page, line, column, cell, style(number_format, *names.split()))
        lines = max((cell.count("\n") for cell, _ in row if isinstance(cell, str)), default=0) + 1
        heights.append(12 * lines + 2)
        page.set_row(line, heights[-1])
    first_page = sum(heights[: min(sheet.breaks, default=len(heights))])
    upright = sheet.upright or first_page > _CHARACTER * sum(sheet.widths)
    _set_up_page(page, sheet.footer, sheet.frozen[0], upright)
    page.freeze_panes(sheet.frozen[0] + 1, sheet.frozen[1])
    page.set_h_pagebreaks([row + 1 for row in sheet.breaks])
    if not sheet.breaks and first_page <= _TALLEST_PAGE:
        page.fit_to_pages(1, 1)


def _set_up_page(page: Any, footer: str, header_row: int, upright: bool) -> None:
    page.freeze_panes(header_row + 1, 0)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    page.hide_gridlines(2)
    page.set_paper(_A4)
    if not upright:
        page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0, header_row)
    page.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.75)
    # An ampersand starts a code, and Excel takes 255 characters at most.
    page.set_footer(f"&L&8 {footer[:110].replace('&', '&&')}&R&8&P / &N")


def _write(page: Any, row: int, column: int, cell: Cell, look: Any) -> None:
    if cell is None or cell == "":
        page.write_blank(row, column, None, look)
    elif isinstance(cell, Time):
        page.write_number(row, column, cell.seconds / DAY, look)
    elif isinstance(cell, date):
        page.write_datetime(row, column, cell, look)
    elif not isinstance(cell, str):
        page.write_number(row, column, cell, look)
    elif cell.startswith("<r>") and cell.endswith("</r>"):
        # xlsxwriter would take this for its own markup, and not escape it.
        page.write_rich_string(row, column, cell[0], cell[1], cell[2:], look)
    else:
        page.write_string(row, column, cell, look)


def _number_format(cell: Cell, seconds: bool) -> str:
    if isinstance(cell, Time):
        return "[h]:mm:ss" if seconds else "[h]:mm"
    if isinstance(cell, date):
        return "yyyy-mm-dd"
    return _TEXT if isinstance(cell, str) else "General"


def _width(cell: Cell, seconds: bool = False) -> int:
    if isinstance(cell, Time):
        return len("24:00:00" if seconds else "24:00")
    # Capitals and bold type are wider than the digits that widths are measured in.
    return text_width(str(cell)) * 11 // 10


def _legal_names(wishes: Iterable[str]) -> list[str]:
    """Name sheets as Excel demands: short, unlike in more than case, and free of some marks."""
    names, taken = [], {"history", "履歴"}  # Excel keeps these for itself.
    for wish in wishes:
        plain = re.sub(r"[\[\]:*?/\\\x00-\x1f\U00010000-\U0010ffff]", "_", wish).strip("' ")
        for attempt in count(1):
            suffix = f" ({attempt})" if attempt > 1 else ""
            name = (plain or "Sheet")[: _LONGEST_NAME - len(suffix)].rstrip("' ") + suffix
            if name.casefold() not in taken:
                break
        taken.add(name.casefold())
        names.append(name)
    return names
