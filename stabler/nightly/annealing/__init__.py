"""A night's kernels, shared by the re-plan and the delay test."""
