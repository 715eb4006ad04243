"""Named vehicles over a period: a row for each day, a berth for each night, and their jobs."""
