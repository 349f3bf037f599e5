"""Long-only portfolios of least variance (Markowitz) and of least mean absolute deviation.

Without a file, the prices are seeded synthetic ones. A file, which may be gzipped, has dates in its first column
and one column of prices for each asset.
"""

import argparse

import numpy as np

from modeling import Model, Sum, indices, read_table

j, t = indices("j t")


def synthetic_prices(assets=12, days=800, seed=0):
    """Names and prices, with daily returns driven by three common factors."""
    rng = np.random.default_rng(seed)
    loadings = rng.normal([[1.0], [0.0], [0.0]], 0.4, (3, assets))
    noise = rng.normal(0, 1, (days, assets)) * rng.uniform(0.005, 0.02, assets)
    returns = rng.uniform(0, 0.001, assets) + rng.normal(0, 0.007, (days, 3)) @ loadings + noise
    prices = 100 * np.cumprod(np.vstack([np.ones(assets), 1 + returns]), axis=0)
    return [f"S{number + 1}" for number in range(assets)], prices


def read_prices(path):
    table = read_table(path)
    assets = table.columns[1:]
    return assets, np.array([table[asset] for asset in assets], dtype=float).T


def portfolio(assets, prices, risk="variance"):
    """A return is the ratio of one day's price to the last, so a floor of 1.001 asks for 0.1 % a day."""
    m = Model("portfolio")
    ASSETS, DAYS = m.set("ASSETS", assets), m.set("DAYS", range(1, len(prices)))
    price = m.param("price", [range(len(prices)), ASSETS], values=prices)
    gain = m.param("gain", {t: DAYS, j: ASSETS}, values=price[t, j] / price[t - 1, j])
    mean = m.param("mean", {j: ASSETS}, values=Sum({t: DAYS}, gain[t, j]) / DAYS.size())
    least_return = m.param("least_return", default=0)

    share = m.var("share", ASSETS, lower=0)
    surprise = Sum({j: ASSETS}, (gain[t, j] - mean[j]) * share[j])
    m.minimize("risk", Sum({t: DAYS}, surprise**2 if risk == "variance" else abs(surprise)) / DAYS.size())
    m.constraint("invested", Sum(share) == 1)
    m.constraint("reward", Sum({j: ASSETS}, mean[j] * share[j]) >= least_return)
    return m


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices", nargs="?", help="a CSV or xlsx file of prices")
    parser.add_argument("--days", type=int, default=800, help="how many of the latest returns to use")
    parser.add_argument("--floor", type=float, default=0, help="the least mean return, such as 1.0005")
    arguments = parser.parse_args()
    assets, prices = (
        read_prices(arguments.prices) if arguments.prices else synthetic_prices(days=arguments.days)
    )
    for risk in "variance", "mean absolute deviation":
        m = portfolio(assets, prices[-arguments.days - 1 :], risk)
        m["least_return"].values = arguments.floor
        solution = m.solve()
        if solution.status != "optimal":
            raise SystemExit(
                f"{solution.status}: the best asset has a mean of {max(m['mean'].values.values()):.6f}"
            )
        print(f"least {risk}: {solution.objective:.7e}, at a mean return of {solution.value('reward'):.6f}")
        for asset, share in solution.value("share").items():
            if share >= 0.0005:
                print(f"    {asset:8}{share:7.1%}")


if __name__ == "__main__":
    main()
