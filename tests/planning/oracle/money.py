"""Money, year by year."""

NEVER = 10**6


def year_end(study, year):
    return (1 + study.discount_rate) ** -(year + 1)


def present(study, years):
    """The present value of 1 in each of these years."""
    return sum(year_end(study, year) for year in years)


def lump(study, amount, year):
    return amount * (1 + study.discount_rate) ** -year


def escalated(study, amount, year):
    return amount * (1 + study.cost_escalation) ** year


def horizon(study):
    return sum(study.period_years)


def period_years(study, period):
    start = sum(study.period_years[:period])
    return range(start, start + study.period_years[period])


def in_window(study, year, first, last):
    return (first or 0) <= study.start_year + year <= (last or 9999)


def per_period(values, period):
    return None if values is None else values[period if len(values) > 1 else 0]


def share_inside(study, life):
    """Of level payments over these years, the share that falls inside the horizon."""
    return present(study, range(life.start, min(life.stop, horizon(study)))) / present(study, life)


def write_offs(study, life):
    """The share of a price that is written off in each year inside the horizon. The last takes all that is left."""
    charges, balance = {}, 1.0
    for year in range(life.start, min(life.stop, horizon(study))):
        charges[year] = balance if year == life.stop - 1 else balance * study.depreciation_rate
        balance -= charges[year]
    return charges
