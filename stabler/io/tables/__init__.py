"""From bytes to clean cells under a header, and back. None of it knows what a file means."""
