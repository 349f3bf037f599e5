"""The immutable tree that both front ends build, and Python's operators on it."""
