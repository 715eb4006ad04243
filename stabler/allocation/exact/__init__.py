"""The CP-SAT model of a small period, which proves a schedule best or finds a better one."""
