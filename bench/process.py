"""Measuring a command as its user meets it: a whole process, from start to exit."""

import json
import os
import subprocess
import sys
import time
from typing import Any

import typer


def measured(*arguments: object) -> dict[str, Any]:
    """Give what `stabler ... --json` prints, with its `wall` time and peak `megabytes` added."""
    command = [sys.executable, "-m", "stabler", *map(str, arguments), "--json"]
    began = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        printed = child.stdout.read()
        usage = os.wait4(child.pid, 0)[2]
    wall, answer = time.monotonic() - began, json.loads(printed)
    if answer.get("status") == "error":
        raise typer.BadParameter("{file}: {message}".format(**answer["errors"][0]))
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return answer | {"wall": wall, "megabytes": usage.ru_maxrss * bytes_per_unit / 2**20}
