"""From the cyclic plan to real dates and real nights."""
