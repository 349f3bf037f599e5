"""AMPL and MathProg: .mod and .dat text in and out of a model."""

from modeling.ampl.interpreter import Interpreter

__all__ = ["Interpreter"]
