# The portfolio of least mean absolute deviation.

include portfolios.mod;

minimize risk: sum {t in 1..periods} abs(surprise[t]) / periods;
