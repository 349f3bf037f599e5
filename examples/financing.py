"""Short-term financing: meet six months of cash needs with credit and bonds, and end as rich as possible."""

from modeling import If, Model, indices, span

CASH_NEEDS = [150, 100, -200, 200, -50, -300]


def financing(needs=CASH_NEEDS):
    m = Model("financing")
    t = indices("t")
    MONTHS = m.set("MONTHS", range(len(needs)))
    need = m.param("need", MONTHS, values=needs)
    credit_limit = m.param("credit_limit", values=100)
    credit_rate = m.param("credit_rate", values=0.01)
    bond_yield = m.param("bond_yield", values=0.02)
    bond_term = m.param("bond_term", values=3, integer=True, lower=1)
    deposit_rate = m.param("deposit_rate", values=0.003)

    # Nothing is borrowed that would fall due after the last month.
    end = MONTHS.size() - 1
    credit = m.var("credit", span(0, end - 1), lower=0, upper=credit_limit)
    bonds = m.var("bonds", span(0, end - bond_term), lower=0)
    deposit = m.var("deposit", MONTHS, lower=0)

    raised = If(t < end, credit[t]) + If(t <= end - bond_term, bonds[t]) - deposit[t]
    from_last_month = If(t > 0, (1 + deposit_rate) * deposit[t - 1] - (1 + credit_rate) * credit[t - 1])
    bonds_due = If(t >= bond_term, (1 + bond_yield) * bonds[t - bond_term])
    m.maximize("wealth", deposit[end])
    m.constraint("balance", {t: MONTHS}, raised + from_last_month - bonds_due == need[t])
    return m


def main():
    m = financing()
    solution = m.solve()
    print(f"final wealth: {solution.objective:.6f}\n")
    print("month    credit     bonds   deposit   cost of one more unit of need")
    for month in m["MONTHS"]:
        amounts = (solution.value(name).get(month, 0) for name in ("credit", "bonds", "deposit"))
        print(
            f"{month:5}",
            *(f"{amount:9.3f}" for amount in amounts),
            f"{-solution.dual('balance')[month]:9.5f}",
        )


if __name__ == "__main__":
    main()
