"""What the engines share: the line as integers, the context, and the common kernels."""
