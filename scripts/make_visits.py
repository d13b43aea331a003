"""Prints data/visits.csv: made-up daily visits to a shop, which the tutorial uses."""

from __future__ import annotations

import datetime
import math
import random

WEEK = (0.9, 0.85, 0.9, 1.0, 1.25, 1.6, 0.5)
FIRST_MONDAY = datetime.date(2024, 1, 1)
REFURBISHED_ON_DAY = 100
COUNTER_BROKEN_ON_DAYS = range(60, 63)


def main() -> None:
    draws = random.Random(0)
    print("date,visits,rain")
    for day in range(182):
        rain = round(draws.expovariate(0.2), 1) if draws.random() < 0.4 else 0.0
        level = 200 * (1.4 if day >= REFURBISHED_ON_DAY else 1)
        visits = level * WEEK[day % 7] * math.exp(draws.gauss(-0.02 * rain, 0.05))
        count = "" if day in COUNTER_BROKEN_ON_DAYS else round(visits)
        print(f"{FIRST_MONDAY + datetime.timedelta(day)},{count},{rain}")


if __name__ == "__main__":
    main()
