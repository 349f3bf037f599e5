"""Turns declarations and data into a `backends.Problem`."""
