"""The languages that Stabler writes in. The command line loads this at start, so it stays light."""

from typing import Literal

Lang = Literal["en", "ja"]
