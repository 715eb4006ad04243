"""`python -m stabler`."""

from stabler.cli import main

main()
