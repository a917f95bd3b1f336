"""What registers call their columns and units, in English, German and Japanese."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

from ..units import QUANTITIES

_MACHINE = r"(?:equipment|equip|eq|unit|gen|generator|machine|asset)"
_SITE = r"(?:power )?(?:plant|site|station|facility)s?"
_RATED = r"(?:nameplate|rated|installed|net|gross|max|maximum|nominal|summer)"
_CLOSED = r"(?:retire(?:d|ment)?|decommission(?:ed|ing)?|clos(?:ed|ure|ing)|shut ?down)"
_WHEN = r"(?: (?:year|yr|date|dt|on|at|since))?"

# The study's column → patterns of a header without its unit, the likeliest first.
COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "equipment": {
        "equipment": (
            rf"(?:{_MACHINE} )?(?:tag|uid|kks)|{_MACHINE} (?:code|ref)|設備(?:番号|コード|id)",
            rf"{_MACHINE}(?: name)?|name|(?:ユニット|設備|号機)名?",
            rf"{_MACHINE} ?(?:id|no|nr|num|number|key)|id|code",
            r"(?:anzeige|block|anlagen) ?name|duid|(?:project|phase) name",
        ),
        "plant": (rf"{_SITE}(?: name)?|kraftwerk(?:sname)?|発電所名?", rf"{_SITE} ?(?:id|code|no|ref|key)|location"),
        "technology": (
            rf"(?:{_MACHINE} |generation |plant )?tech(?:nolog(?:y|ie))?(?: (?:type|code|id|cd))?",
            r"発電方式|発電形式",
            rf"(?:{_MACHINE} |plant )?(?:type|class|category|kind)(?: (?:code|id|cd))?|prime mover|種別|型式",
        ),
        "fuel": (
            r"(?:primary |main )?fuels?(?: ?(?:type|name|code|id|cd|source|1))?|energy source(?: 1)?|主?燃料(?:種別?)?",
            r"energietraeger|(?:haupt)?brennstoff",
        ),
        "capacity_mw": (
            r"(?:nameplate|rated|installed)(?: (?:capacity|output|power))?|netto ?nennleistung.*"
            r"|(?:認可|定格|最大)出力",
            rf"(?:{_RATED} )*(?:capacity|cap|rating|output|power|size)|p ?max|p nom|{_RATED}|出力|設備容量|容量|",
            r"(?:installierte |netto ?|brutto ?|nenn)?leistung|(?:unit|generating|generation|electric(?:al)?) capacity",
            r"current installed capacity|capacity (?:net|gross)(?: \w+)?|reg(?:istered)? cap(?:acity)?|generation ?mw",
        ),
        "efficiency": (
            r"(?:net |thermal |design )*(?:efficiency|eff)|(?:熱|発電)?効率",
            r"(?:net |full load |average |avg )*heat ?rate|hr|熱消費率",
        ),
        "built_year": (
            rf"(?:year |date )?(?:of )?(?:built|build|commission(?:ed|ing)?|in ?service|cod){_WHEN}",
            rf"(?:year |date )?(?:of )?install(?:ed|ation){_WHEN}",
            r"(?:operating|online|start|startup|commercial operation) (?:year|date)|vintage|(?:営業)?運転開始.*|運開.*",
            r"date ?in|installdate|on line year|year (?:online|opened)",
            r"(?:jahr |datum )?(?:der )?inbetriebnahme.*|baujahr",
        ),
        "closing_year": (
            rf"(?:year |date )?(?:of )?{_CLOSED}{_WHEN}|date ?out|end of operation",
            r"(?:jahr )?stilllegung|廃止(?:年度?|年?月?日)",
            rf"(?:planned|expected|announced|scheduled) (?:year of )?{_CLOSED}{_WHEN}|廃止予定.*",
        ),
        "forced_outage_rate": (
            r"w?efor ?d|equivalent (?:demand )?forced outage rate demand",
            r"w?e?for|(?:equivalent )?(?:demand )?forced outage(?: rates?)?(?: w?e?for ?d?)?|(?:計画外|事故)停止率",
        ),
        "overhauled_year": (
            rf"(?:last )?(?:major )?(?:overhaul(?:ed)?|refurbish(?:ed|ment)){_WHEN}|(?:前回|最終)大?改修.*",
        ),
        "personnel_cost": (r"(?:personnel|staff|labou?r) costs?|人件費",),
        "other_cost": (r"(?:other|fixed)(?: (?:o m|om))? costs?|fixed (?:o m|om)|fom|固定費",),
        "variable_cost_per_mwh": (r"(?:variable|var)(?: (?:o m|om))? costs?|(?:variable|var) (?:o m|om)|vom|変動費",),
        "overhaul_cost": (r"overhaul costs?|改修費",),
        "retirement_cost": (r"(?:retirement|decommissioning) costs?|撤去費",),
        "failure_cost": (r"failure costs?",),
        "book_value": (r"(?:net )?book value|nbv|簿価",),
        "repair_days": (r"repair(?: time)?|mttr",),
        "weibull_shape": (r"weibull shape",),
        "weibull_scale_years": (r"weibull scale",),
        "min_utilization": (r"min utili[sz]ation",),
        "max_utilization": (r"max utili[sz]ation",),
        "annual_energy_mwh": (r"annual energy",),
        "storage_mwh": (
            rf"(?:{_RATED} |usable )*(?:energy|storage|energy storage|battery)(?: (?:capacity|size|rating))|storage",
            r"(?:蓄電|貯蔵)(?:池)?容量",
        ),
        "storage_hours": (r"(?:storage |discharge )?duration|(?:放電|発電|運転)継続時間",),
        "round_trip_efficiency": (r"(?:storage )?round ?trip(?: (?:efficiency|eff))?|rte|(?:充放電|揚水|往復)効率",),
        "charge_efficiency": (r"(?:charge|charging|pump(?:ing)?) (?:efficiency|eff)|充電効率",),
        "discharge_efficiency": (r"(?:discharge|discharging) (?:efficiency|eff)|放電効率",),
        "zone": (
            r"(?:(?:bidding|price|load|market) )?zone(?: (?:name|code|id))?|(?:供給)?エリア名?",
            r"(?:price|balancing|market) area",
        ),
        "status": (
            rf"(?:{_MACHINE} |operating |operation(?:al)? |op |plant |current |life ?cycle )?status"
            r"(?: (?:code|id|cd))?",
            r"lifecycle|(?:kraftwerks|betriebs)status|状態|稼働状況",
        ),
    },
    "fuels": {
        "fuel": (
            r"(?:primary |main )?fuels?(?: (?:type|name))?|name|label|主?燃料(?:種別?)?",
            r"(?:fuel )?(?:code|id|cd)",
        ),
        "price_per_mwh_fuel": (r"fuel (?:price|cost)(?: fuel)?|燃料(?:単価|価格)", r"price(?: fuel)?|単価"),
        "co2_t_per_mwh_fuel": (r"(?:emissions? )?co2(?: (?:factor|fuel|content))?|emission factor|排出係数",),
    },
    "work_orders": {
        "equipment": (rf"{_MACHINE}(?: ?(?:tag|name|code|id|no|num|ref|key))?|tag|(?:ユニット|設備|号機)(?:名|番号)?",),
        "date": (
            r"fail(?:ure)? ?date",
            r"(?:event|work|job|start) date|actstart|actual start"
            r"|(?:reported|opened|raised|started)(?: (?:date|on|at))?",
            r"date|reportdate|発生日|実施日|日付",
            r"(?:completed|closed|finished|done)(?: (?:date|on|at))?|完了日",
        ),
        "kind": (
            r"(?:(?:work|job|order|wo|maintenance|event) )*(?:type|kind|class|category)(?: (?:code|id))?",
            r"worktype|(?:作業)?(?:種別|区分)",
        ),
        "status": (r"(?:(?:work|job|order|wo) )*status|状態",),
        "cost": (r"(?:actual |total |repair )?costs?|費用",),
        "repair_days": (r"down ?time|down|outage(?: duration)?|repair(?: time)?|duration|停止(?:日数|時間)",),
    },
}
LABELS = (r"(?:\w+ )?(?:name|label|title)|.*名", r"(?:\w+ )?(?:description|descr?)", r"(?:\w+ )?code")
"""The column of a looked-up table that says what its rows are."""

CURRENCIES = {
    "JPY": r"\b(?:jpy|yen)\b|円|¥",
    "EUR": r"\b[km]?eur\b|€",
    "GBP": r"\b[km]?gbp\b|£",
    "USD": r"\b[km]?usd\b|\$",
}

_MONEY = r"(?:usd|eur|gbp|jpy|yen|[$€£¥円])"
# A header's spelling → the unit. Longer spellings come first, so that Btu/kWh is not taken for kWh.
_UNITS = {
    r"\bmmbtu (?:per )?mwh\b": "MMBtu/MWh",
    r"\bbtu(?: (?:per )?kwh)?\b": "Btu/kWh",
    r"\bkj(?: (?:per )?kwh)?\b": "kJ/kWh",
    r"\bmj (?:per )?kwh\b": "MJ/kWh",
    r"\bgj (?:per )?mwh\b": "GJ/MWh",
    r"\bkcal(?: (?:per )?kwh)?\b": "kcal/kWh",
    **{
        rf"\b{unit.split('/')[0].lower()}s? (?:per )?{unit.split('/')[1].lower()}\b": unit for unit in QUANTITIES["co2"]
    },
    **{rf"\b(?:per )?{unit[4:].lower()}\b": unit for unit in (*QUANTITIES["fuel price"], "per kW", "per MW")},
    r"万 ?kwh\b": "万kWh",
    r"万 ?kw\b": "万kW",
    r"千 ?kw\b": "千kW",
    **{rf"\b{unit.lower()}(?:e|el|elec)?\b": unit for unit in ("kW", "MW", "GW", "kWh", "MWh", "GWh")},
    r"%|\b(?:pct|percent)\b": "percent",
    rf"\bmillions?\b|(?<!\bo )\bm ?{_MONEY}|{_MONEY} ?m\b|百万": "million",  # The M of O&M is no million.
    rf"\bthousands?\b|\b000s?\b|\bk ?{_MONEY}|{_MONEY} ?k\b|千(?=円)": "thousand",
    r"億": "億",
    r"万(?=円)": "万",
    r"\b(?:hours?|hrs?|h)\b|(?:(?<=停止)|(?<=継続))(?=時間)": "hours",
    r"\bdays?\b|(?<=停止)(?=日数)": "days",
    r"\byears\b": "years",
    r"\bmonths\b": "months",
    r"\bweeks\b": "weeks",
    r"\bminutes\b|\bmins?$": "minutes",
}
_SCALE = r"(?:thousand|million|000|hours|days|months|[km]\b|[千百万億])"
_STATED = rf"(?:\bin |\bunits? |単位 ?)((?:{_MONEY} ?)?{_SCALE}\S*(?: {_MONEY})?)"
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "%": " % "})


def words(text: str) -> str:
    """Text as lower-case words with single spaces, however it was joined."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).casefold()
    text = re.sub(r"\b([kmg]) (wh?)\b", r"\1\2", text)
    text = re.sub(r"\[note[^\]]*\]", "", text).translate(_SPELT_OUT)
    return " ".join(re.sub(r"[^\w%$€£¥]|_", " ", text).split())


@lru_cache(maxsize=100_000)
def split_unit(header: str, quantity: str | None) -> tuple[str, list[str]]:
    """A header's words without its currency and units, and those of the units that fit the quantity."""
    text, units = words(header), []
    for pattern, unit in _UNITS.items() if quantity else ():
        if unit in QUANTITIES[quantity or ""] and re.search(pattern, text):
            text = re.sub(pattern, " ", text)
            units.append(unit)
    if quantity:
        text = re.sub(r"\b(?:usd|eur|gbp|jpy|yen|per|year|yr|annum|in)\b|[$€£¥円]|(?<= )年", " ", text)
    return " ".join(text.split()), units


def stated_above(lines: Iterable[str], quantity: str) -> str | None:
    """The unit that a title gives for a table's figures, as in "All costs in $000"."""
    phrases = [found for line in lines for found in re.findall(_STATED, words(line))]
    return next((units[0] for each in phrases if (units := split_unit(each, quantity)[1])), None)


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else, as in a row below the header."""
    return any(units and not text for text, units in (split_unit(cell, quantity) for quantity in QUANTITIES))


def ranked(patterns: Collection[str], headers: Mapping[str, str]) -> list[str]:
    """The headers whose words fit a pattern, the likeliest first."""
    found = (header for pattern in patterns for header, text in headers.items() if re.fullmatch(pattern, text))
    return list(dict.fromkeys(found))


def currencies(headers: Iterable[str]) -> set[str]:
    """The currencies that headers name."""
    return {name for header in headers for name, pattern in CURRENCIES.items() if re.search(pattern, words(header))}
