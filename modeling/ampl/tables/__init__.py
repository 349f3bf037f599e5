"""The `table` statement, in MathProg's form and in AMPL's."""
