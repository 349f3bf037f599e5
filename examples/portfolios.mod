# A long-only portfolio with a floor on its mean return. markowitz.mod and mad.mod each add a measure of risk.

set ASSETS;
param periods integer, > 0;
param price {0..periods, ASSETS} > 0;
param least_return default 0;

param gain {t in 1..periods, j in ASSETS} = price[t, j] / price[t-1, j];
param mean {j in ASSETS} = sum {t in 1..periods} gain[t, j] / periods;

var share {ASSETS} >= 0;
var surprise {t in 1..periods} = sum {j in ASSETS} (gain[t, j] - mean[j]) * share[j];

subject to invested: sum {j in ASSETS} share[j] = 1;
subject to reward: sum {j in ASSETS} mean[j] * share[j] >= least_return;
