"""Factorizations and other linear algebra that the solvers share."""
