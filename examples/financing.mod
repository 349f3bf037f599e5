# Short-term financing: meet each month's cash need with credit and bonds, and end as rich as possible.

param last_month integer, > 0;
set MONTHS = 0..last_month;

param need {MONTHS};            # negative when cash comes in
param credit_limit >= 0;
param credit_rate;              # for one month
param bond_yield;               # for the whole term
param bond_term integer, >= 1;
param deposit_rate;

# Nothing is borrowed that would fall due after the last month.
var credit {0..last_month - 1} >= 0, <= credit_limit;
var bonds {0..last_month - bond_term} >= 0;
var deposit {MONTHS} >= 0;

maximize wealth: deposit[last_month];

subject to balance {t in MONTHS}:
    (if t < last_month then credit[t]) + (if t <= last_month - bond_term then bonds[t]) - deposit[t]
    + (if t > 0 then (1 + deposit_rate) * deposit[t-1] - (1 + credit_rate) * credit[t-1])
    - (if t >= bond_term then (1 + bond_yield) * bonds[t-bond_term])
    = need[t];
