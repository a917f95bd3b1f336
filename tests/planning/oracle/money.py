"""Money, year by year."""


def year_end(study, year):
    return (1 + study.discount_rate) ** -(year + 1)


def present(study, years):
    """The present value of 1 in each of these years."""
    return sum(year_end(study, year) for year in years)


def lump(study, amount, year):
    return amount * (1 + study.discount_rate) ** -year


def escalated(study, amount, year):
    return amount * (1 + study.cost_escalation) ** year


def mean_price(study, price_in, years):
    return sum(price_in(year) * year_end(study, year) for year in years) / present(study, years)


def horizon(study):
    return sum(study.period_years)


def period_years(study, period):
    start = sum(study.period_years[:period])
    return range(start, start + study.period_years[period])


def in_window(study, year, first, last):
    return (first or 0) <= study.start_year + year <= (last or 9999)


def per_period(values, period):
    return None if values is None else values[period if len(values) > 1 else 0]


def spread(study, amount, paid, life):
    """Of the level payments over `life` that are worth as much as the sum, those inside the horizon."""
    payment = lump(study, amount, paid) / present(study, life)
    return payment * present(study, [year for year in life if year < horizon(study)])


def written_off(study, balance, first_year):
    total = 0.0
    for year in range(first_year, horizon(study)):
        total += balance * study.depreciation_rate * year_end(study, year)
        balance *= 1 - study.depreciation_rate
    return total


def invested(study, amount, paid, life):
    if study.accounting == "depreciation":
        return written_off(study, amount, life.start)
    return spread(study, amount, paid, life)
