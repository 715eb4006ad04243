"""What knows nothing of railways: safe writing, plain words, the version."""
