"""Charge an electric vehicle over a rolling horizon: plan a day ahead, carry out one step, and plan again.

Each plan starts from the last one, shifted by one step.
"""

import numpy as np

from modeling import If, Model, Sum, indices

STEPS_PER_DAY = 96
HOURS_PER_STEP = 24 / STEPS_PER_DAY
BATTERY_KWH, CHARGER_KW, EFFICIENCY, RESERVE = 40, 7, 0.9, 0.2


def forecast(days=3, seed=0):
    """For each step, the price of a kWh and the kWh that driving takes."""
    rng = np.random.default_rng(seed)
    hour = np.arange(days * STEPS_PER_DAY) * HOURS_PER_STEP % 24
    price = 0.25 - 0.08 * np.cos(2 * np.pi * (hour - 3) / 24) + rng.normal(0, 0.01, len(hour))
    is_driving = ((hour >= 7) & (hour < 8.5)) | ((hour >= 17) & (hour < 18.5))
    return price, is_driving * rng.uniform(8, 12, len(hour)) * HOURS_PER_STEP


def charging():
    m = Model("charging")
    t = indices("t")
    T = m.set("T", range(STEPS_PER_DAY))
    price, driving, stored = m.param("price", T), m.param("driving", T), m.param("stored")
    power = m.var("power", {t: T}, lower=0, upper=If(driving[t] > 0, 0, CHARGER_KW))
    energy = m.var("energy", T, lower=RESERVE * BATTERY_KWH, upper=BATTERY_KWH)
    gained = EFFICIENCY * HOURS_PER_STEP * power[t]
    m.constraint("battery", {t: T}, energy[t] == If(t == 0, stored, energy[t - 1]) + gained - driving[t])
    m.minimize("cost", Sum({t: T}, price[t] * HOURS_PER_STEP * power[t]))
    return m


def roll(steps=STEPS_PER_DAY):
    """For each step, the warm-started solution and the cold one."""
    price, driving = forecast()
    m, stored, start = charging(), 0.4 * BATTERY_KWH, False
    for now in range(steps):
        m["price"].values = price[now : now + STEPS_PER_DAY]
        m["driving"].values = driving[now : now + STEPS_PER_DAY]
        m["stored"].values = stored
        warm = m.solve("ipm", warm_start=start)
        yield warm, m.solve("ipm", warm_start=False)
        stored, start = warm.value("energy")[0], warm.shifted("T")


def main():
    plans = list(roll())
    print(" hour   price     kW    kWh   warm   cold")
    for now, (warm, cold) in list(enumerate(plans))[::8]:
        price, power, energy = (warm.value(name)[0] for name in ("price", "power", "energy"))
        hour = now * HOURS_PER_STEP
        print(f"{hour:5.0f}{price:8.3f}{abs(power):7.1f}{energy:7.1f}{warm.iterations:7}{cold.iterations:7}")
    warm, cold = (
        sum(solution.iterations for solution in solutions) for solutions in zip(*plans[1:], strict=True)
    )
    print(f"iterations: {warm} warm, {cold} cold, ratio {warm / cold:.2f}")


if __name__ == "__main__":
    main()
