"""`stabler compile`."""

import time

import stabler
from stabler.cli.exits import reporting_mistakes
from stabler.cli.options import AsJson
from stabler.cli.printing import print_json, say
from stabler.cli.progress import announcing_compilation


def compile_kernels(as_json: AsJson = False) -> None:
    """Compile every kernel now, so that no later command has to. For servers and images."""
    began = time.monotonic()
    with reporting_mistakes(as_json):
        folder = stabler.compile_kernels(announcing_compilation("20 s"))
    if as_json:
        seconds = round(time.monotonic() - began, 3)
        print_json({"status": "compiled", "cache": folder and str(folder), "seconds": seconds})
    else:
        say(f"The kernels are ready, in {folder}." if folder else "NUMBA_DISABLE_JIT is set.")
