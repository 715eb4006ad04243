"""What the engines share: the line as integers, the race, and the common kernels."""
