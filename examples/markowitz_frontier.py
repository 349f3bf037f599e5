"""The Markowitz frontier for 500 assets and 800 days, as a series of QPs that each start from the last."""

import numpy as np
from portfolios import portfolio, synthetic_prices


def frontier(assets=500, days=800, points=20):
    """For each floor on the mean return, the warm-started solution and the cold one."""
    m = portfolio(*synthetic_prices(assets, days), risk="variance")
    warm = m.solve("ipm")
    floors = np.linspace(warm.value("reward"), m["mean"].values.to_numpy().max(), points + 2)
    for floor in floors[1:-1]:
        m["least_return"].values = floor
        warm = m.solve("ipm", warm_start=warm)
        yield warm, m.solve("ipm", warm_start=False)


def main():
    print("mean return   deviation   holdings   warm   cold")
    ratios = []
    for warm, cold in frontier():
        holdings = np.count_nonzero(warm.value("share").to_numpy() > 1e-4)
        print(
            f"{warm.value('reward'):11.6f}{warm.objective**0.5:12.6f}{holdings:11}{warm.iterations:7}{cold.iterations:7}"
        )
        ratios.append(warm.iterations / cold.iterations)
    print(f"iterations, warm over cold: geometric mean {np.exp(np.log(ratios).mean()):.2f}")


if __name__ == "__main__":
    main()
