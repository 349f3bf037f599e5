"""The portfolio of least worst-case variance in a factor model, rebalanced over a moving window.

The model is Goldfarb and Iyengar's (2003). Returns are mean + V'f + noise, where the factors f have covariance F.
Regression leaves each column of V known only to within `radius` in the norm of a matrix G, so the portfolio x has
the exposure V x + y for some y with |y|_G <= r = radius'x. In coordinates where G is the identity and F is
diag(spread), the largest variance from the factors is

    the maximum over |y| <= r of the sum of (w[k] + sqrt(spread[k]) y[k])^2, where w = loading x.

By the S-lemma, that is the least tau + sum(part) such that, for some sigma >= 0,

    r^2 <= sigma tau   and   w[k]^2 <= (1 - sigma spread[k]) part[k],   with every factor nonnegative.
"""

import numpy as np

from modeling import Model, Sum, indices, norm, sqrt

j, k = indices("j k")


def market(assets=60, factors=5, days=300, seed=0):
    """Daily returns of the assets and of the factors, in percent."""
    rng = np.random.default_rng(seed)
    moves = rng.normal(0, rng.uniform(0.4, 1, factors), (days, factors))
    noise = rng.normal(0, rng.uniform(0.4, 1.2, assets), (days, assets))
    return rng.uniform(0, 0.3, assets) + moves @ rng.normal(0.4, 0.4, (factors, assets)) + noise, moves


def regress(returns, moves, confidence=2.0):
    """Estimates, with uncertainty sets that are `confidence` standard errors wide. F is from the later half."""
    days, factors = moves.shape
    centered = moves - moves.mean(axis=0)
    V = np.linalg.lstsq(centered, returns - returns.mean(axis=0))[0]
    noise = (returns - centered @ V).var(axis=0, ddof=factors + 1)
    error = confidence * np.sqrt(noise / days)
    G, F = centered.T @ centered / days, np.cov(moves[days // 2 :].T)
    return (
        {"least_mean": returns.mean(axis=0) - error, "noise": noise, "radius": error * factors**0.5},
        V,
        F,
        G,
    )


def estimates(returns, moves):
    """The data of the model, in the coordinates that make both F and G diagonal."""
    data, V, F, G = regress(returns, moves)
    root = np.linalg.cholesky(G).T
    spread, turn = np.linalg.eigh(np.linalg.solve(root.T, np.linalg.solve(root.T, F).T))
    turn *= np.sign(turn.T @ root @ V.sum(axis=1))  # the same signs from one window to the next
    return data | {"spread": spread, "loading": np.sqrt(spread)[:, None] * (turn.T @ root @ V)}


def robust_portfolio(assets, factors, least_return=0.05):
    m = Model("robust_portfolio")
    ASSETS, FACTORS = m.set("ASSETS", range(assets)), m.set("FACTORS", range(factors))
    least_mean, noise, radius = (m.param(name, ASSETS) for name in ("least_mean", "noise", "radius"))
    spread, loading = m.param("spread", FACTORS), m.param("loading", [FACTORS, ASSETS])
    share = m.var("share", ASSETS, lower=0)
    part = m.var("part", FACTORS)
    sigma, tau, own_risk = m.var("sigma"), m.var("tau"), m.var("own_risk")

    # a^2 <= b c with b, c >= 0 is the same as |(2 a, b - c)| <= b + c.
    def product_bound(a, b, c):
        return norm([2 * a, b - c]) <= b + c

    exposure = Sum({j: ASSETS}, loading[k, j] * share[j])
    m.constraint("uncertainty", product_bound(Sum({j: ASSETS}, radius[j] * share[j]), sigma, tau))
    m.constraint("factor", {k: FACTORS}, product_bound(exposure, 1 - sigma * spread[k], part[k]))
    m.constraint("residual", norm({j: ASSETS}, sqrt(noise[j]) * share[j]) <= own_risk)
    m.constraint("reward", Sum({j: ASSETS}, least_mean[j] * share[j]) >= least_return)
    m.constraint("invested", Sum(share) == 1)
    m.minimize("worst_variance", tau + Sum(part) + own_risk**2)
    return m


def rebalance(window=250):
    """For each day, the warm-started solution and the cold one."""
    returns, moves = market()
    m, warm = robust_portfolio(returns.shape[1], moves.shape[1]), False
    for day in range(window, len(returns)):
        for name, values in estimates(returns[day - window : day], moves[day - window : day]).items():
            m[name].values = values
        warm = m.solve("ipm", warm_start=warm)
        yield warm, m.solve("ipm", warm_start=False)


def main():
    days = list(rebalance())
    print("day   worst deviation   holdings   warm   cold")
    for day, (warm, cold) in list(enumerate(days))[::5]:
        holdings = np.count_nonzero(warm.value("share").to_numpy() > 1e-4)
        print(f"{day:3}{warm.objective**0.5:16.3f} %{holdings:11}{warm.iterations:7}{cold.iterations:7}")
    warm, cold = (
        sum(solution.iterations for solution in solutions) for solutions in zip(*days[1:], strict=True)
    )
    print(f"iterations: {warm} warm, {cold} cold, ratio {warm / cold:.2f}")


if __name__ == "__main__":
    main()
