"""The processor time that `stabler check` takes to refuse a table with far too many duties."""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import xlsxwriter

import stabler

EXAMPLE = Path(stabler.__file__).parent / "example" / "tama"
FORMS = ("plain", "quoted", "a timetable for each date", "one line repeated", "spares", "workbook")
HEADER = ["timetable", "duty", "from", "depart", "to", "arrive", "work"]


def write_duties(folder: Path, form: str, size: int) -> None:
    days = 365 if form == "a timetable for each date" else 1
    ids = {"one line repeated": lambda n: "7", "spares": lambda n: "spare"}
    name = ids.get(form, lambda n: str(n // days))
    times = ["", "Depot", ""] if form == "spares" else ["6:00", "Depot", "22:00"]
    lines = [HEADER, *([f"d{n % days}", name(n), "Depot", *times, ""] for n in range(size))]
    if form == "workbook":
        (folder / "duties.csv").unlink()
        with xlsxwriter.Workbook(folder / "duties.xlsx") as book:
            sheet = book.add_worksheet()
            for number, cells in enumerate(lines):
                sheet.write_row(number, 0, cells)
    else:
        mark = '"' if form == "quoted" else ""
        text = "\n".join(",".join(f"{mark}{cell}{mark}" for cell in cells) for cells in lines)
        (folder / "duties.csv").write_text(text)


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds_to_check(folder: Path, exit_code: int) -> float:
    began = children_seconds()
    done = subprocess.run([sys.executable, "-m", "stabler", "check", folder], capture_output=True)
    assert done.returncode == exit_code, done.stderr
    return children_seconds() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duties", type=int, default=190_000)
    size, usual = parser.parse_args().duties, seconds_to_check(EXAMPLE, 0)
    print(f"The example is checked in {usual:.2f} s.")
    for form in FORMS:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(shutil.copytree(EXAMPLE, Path(scratch) / "line"))
            write_duties(folder, form, size)
            seconds = seconds_to_check(folder, 2)
        print(f"{size:,} duties, {form}: {seconds:.2f} s, {seconds / usual:.1f} times as long")


if __name__ == "__main__":
    main()
