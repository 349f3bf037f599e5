# The portfolio of least variance.

include portfolios.mod;

minimize risk: sum {t in 1..periods} surprise[t]^2 / periods;
