"""Answers in the terms of the model."""
