"""The parts of `stabler.check`."""
