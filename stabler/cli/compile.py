"""`stabler compile`."""

import time

import stabler
from stabler.base.messages import Message
from stabler.cli.exits import reporting_mistakes
from stabler.cli.printing import print_json, say
from stabler.cli.progress import announcing_compilation
from stabler.cli.shared_options import AsJson


def compile_kernels(as_json: AsJson = False) -> None:
    """Compile every kernel now, so that no later command has to."""
    began = time.monotonic()
    with reporting_mistakes(as_json):
        folder = stabler.compile_kernels(announcing_compilation(seconds=20))
    if as_json:
        seconds = round(time.monotonic() - began, 3)
        print_json({"status": "compiled", "cache": folder and str(folder), "seconds": seconds})
    elif folder:
        say(Message("commands.compile.ready", folder=folder))
    else:
        say(Message("commands.compile.disabled"))
