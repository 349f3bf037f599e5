"""An algebraic modeling language embedded in Python."""
