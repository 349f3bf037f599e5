"""Commands: statements that act, where declarations only describe."""
