"""What registers call their columns, units, technologies and fuels, in English and Japanese."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping

from ..mapping import UNDECIDED
from ..units import QUANTITIES

_MACHINE = r"(?:equipment|equip|eq|unit|gen|generator|machine|asset)"
_SITE = r"(?:power )?(?:plant|site|station|facility)s?"
_RATED = r"(?:nameplate|rated|installed|net|gross|max|maximum|nominal|summer)"
_WHEN = r"(?: (?:year|yr|date|dt|on|at|since))?"

# The study's column → patterns of a header without its unit, the likeliest first.
COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "equipment": {
        "equipment": (
            rf"(?:{_MACHINE} )?(?:tag|uid|kks)|{_MACHINE} (?:code|ref)|設備(?:番号|コード|id)",
            rf"{_MACHINE}(?: name)?|name|(?:ユニット|設備|号機)名?",
            rf"{_MACHINE} (?:id|no|nr|number|key)|id|code",
        ),
        "plant": (rf"{_SITE}(?: name)?|発電所名?", rf"{_SITE} (?:id|code|no|ref|key)|location"),
        "technology": (
            r"tech(?:nology)?(?: (?:type|code|id|cd))?|発電方式|発電形式",
            rf"(?:{_MACHINE} |plant )?(?:type|class|category|kind)(?: (?:code|id|cd))?|prime mover|種別|型式",
        ),
        "fuel": (r"(?:primary |main )?fuels?(?: (?:type|name|code|id|cd))?|energy source(?: 1)?|主?燃料(?:種別?)?",),
        "capacity_mw": (
            r"(?:nameplate|rated|installed)(?: (?:capacity|output|power))?|(?:認可|定格|最大)出力",
            rf"(?:{_RATED} )*(?:capacity|cap|rating|output|power|size)|p ?max|p nom|{_RATED}|出力|設備容量|容量|",
        ),
        "efficiency": (
            r"(?:net |thermal |design )*(?:efficiency|eff)|(?:熱|発電)?効率",
            r"(?:net |full load |average |avg )*heat ?rate|hr|熱消費率",
        ),
        "built_year": (
            rf"(?:year |date )?(?:of )?(?:built|build|commission(?:ed|ing)?|in ?service|cod){_WHEN}",
            rf"(?:year |date )?(?:of )?install(?:ed|ation){_WHEN}",
            r"(?:operating|online|start|startup|commercial operation) (?:year|date)|vintage|(?:営業)?運転開始.*|運開.*",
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
            rf"(?:{_MACHINE} |operating |op |lifecycle |life cycle )?status(?: (?:code|id|cd))?",
            r"lifecycle|状態|稼働状況",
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
        "equipment": (rf"{_MACHINE}(?: (?:tag|name|code|id|no|ref|key))?|tag|(?:ユニット|設備|号機)(?:名|番号)?",),
        "date": (
            r"(?:failure|event|work|job|start) date|(?:reported|opened|raised|started)(?: (?:date|on|at))?",
            r"date|発生日|実施日|日付",
            r"(?:completed|closed|finished|done)(?: (?:date|on|at))?|完了日",
        ),
        "kind": (
            r"(?:(?:work|job|order|wo|maintenance|event) )*(?:type|kind|class|category)(?: (?:code|id))?",
            r"(?:作業)?(?:種別|区分)",
        ),
        "cost": (r"(?:actual |total |repair )?costs?|費用",),
        "repair_days": (r"down ?time|down|outage(?: duration)?|repair(?: time)?|duration|停止(?:日数|時間)",),
    },
}
LABELS = (r"(?:\w+ )?(?:name|label|title)|.*名", r"(?:\w+ )?(?:description|descr?)", r"(?:\w+ )?code")
"""The column of a looked-up table that says what its rows are."""

# The first that fits counts.
TECHNOLOGIES = {
    "": r"condenser|sync cond",
    "pumped_hydro": r"pump|\b(?:ps|psh|phs|phes)\b|揚水",
    "flywheel": r"flywheel",
    "compressed_air": r"compressed air|\bcaes\b",
    "battery": r"^(?!.*(?:solar|\bpv\b|photovolt|wind|hydro|太陽|風力)).*(?:batter|bess|lithium|li ion|蓄電)"
    r"|^(?:(?:energy )?storage|ess)\b",
    # Storage that is joined to another plant is a question.
    UNDECIDED: r"^(?!.*without).*(?:storage|batter|bess|蓄電)",
    "nuclear": r"nuclear|uranium|\b[abp]+wr\b|原子力",
    "solar": r"solar|\bpv\b|photovolt|太陽",
    "wind": r"wind|\bwtg?\b|風力",
    "hydro": r"hydro(?!gen)|water|run of river|\b(?:hyd?|ror)\b|水力",
    "geothermal": r"geotherm|地熱",
    "combined_cycle": r"combined|\b(?:ccgt|ngcc|gtcc|m?a?cc2?)\b|コンバインド|複合",
    "gas_turbine": r"(?:gas|combustion) turbine|open cycle|peaker|\b(?:ocgt|scgt|gt|ct)\b|ガスタービン",
    "engine": r"engine|recip|diesel gen|\b(?:ic|ice|dg)\b|内燃",
    "biomass_steam": r"biomass|wood|バイオマス",
    "coal_steam": r"coal|lignite|石炭",
    "oil_steam": r"(?=.*(?:steam|boiler|\bst\b|汽力)).*(?:oil|\b[hr]fo\b|石油|重油)",
    "gas_steam": r"(?=.*(?:steam|boiler|\bst\b|汽力)).*(?:gas|\bl?ng\b|ガス)",
}
FUELS = {
    "lng": r"\blng\b",
    "biogas": r"biogas|landfill",
    "oil": r"oil|diesel|distillate|kerosene|petroleum|\b[dhlr]fo\b|石油|重油|軽油",
    "gas": r"gas|\bng\b|ガス",
    "coal": r"coal|lignite|石炭",
    "uranium": r"uran|nuclear|ウラン|原子力",
    "biomass": r"biomass|wood|pellet|バイオマス",
    "waste": r"waste|廃棄物",
    "geothermal": r"geotherm|地熱",
}
NO_FUELS = {
    "none": r"^(?:solar|sun|wind|water|hydro|none|n a|electricity|mwh|storage|battery|太陽光?|風力?|水力?|電気|)$"
}
WORK = {
    "overhaul": r"overhaul|refurb|rebuild|\b(?:oh|ovh|moh)\b|改修|オーバーホール",
    "failure": r"fail|break|forced|corrective|unplanned|emergency|trip|fault|repair|\b(?:cm|em)\b|故障|事故",
    "retirement": r"retire|decommission|廃止",
    "other": r"inspect|prevent|routine|planned|service|test|clean|other|\b(?:pm|insp)\b|点検",
}
STATUSES = {
    "retired": r"retired|decommission|demolish|scrapped|closed|dispos|sold|^(?:re|ret)$|廃止",
    "not built yet": r"^(?!.*(?:outage|maint|overhaul|shut|停止)).*(?:planned|proposed|construction|cancel|計画|建設)",
}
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
    **{rf"\b{unit.lower()}e?\b": unit for unit in ("kW", "MW", "GW", "kWh", "MWh", "GWh")},
    r"%|\b(?:pct|percent)\b": "percent",
    rf"\bmillions?\b|(?<!\bo )\bm ?{_MONEY}|{_MONEY} ?m\b|百万": "million",  # The M of O&M is no million.
    rf"\bthousands?\b|\b000s?\b|\bk ?{_MONEY}|{_MONEY} ?k\b|千(?=円)": "thousand",
    r"億": "億",
    r"万(?=円)": "万",
    r"\b(?:hours?|hrs?|h)\b|(?:(?<=停止)|(?<=継続))(?=時間)": "hours",
    r"\bdays?\b|(?<=停止)(?=日数)": "days",
    r"\byears\b": "years",
}


def words(text: str) -> str:
    """Text as lower-case words with single spaces, however it was joined."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).casefold()
    return " ".join(re.sub(r"[^\w%$€£¥]|_", " ", text.replace("%", " % ")).split())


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


def ranked(patterns: Collection[str], headers: Mapping[str, str]) -> list[str]:
    """The headers whose words fit a pattern, the likeliest first."""
    found = (header for pattern in patterns for header, text in headers.items() if re.fullmatch(pattern, text))
    return list(dict.fromkeys(found))


def meaning(code: str, meanings: Mapping[str, str]) -> str | None:
    """The first meaning whose pattern the code holds."""
    return next((name for name, pattern in meanings.items() if re.search(pattern, words(code))), None)


def currencies(headers: Iterable[str]) -> set[str]:
    """The currencies that headers name."""
    return {found for header in headers if (found := meaning(header, CURRENCIES))}
