"""Exact rewrites of convex expressions, by helper columns, rows and cones."""
