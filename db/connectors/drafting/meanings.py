"""What the codes in a register mean, in English, German and Japanese. Of each list, the first that fits counts."""

import re
from collections.abc import Mapping
from functools import lru_cache

from ..mapping import UNDECIDED
from .vocabulary import words

IN_SERVICE = "in service"
NO_FUEL = "none"

_JOINED = r"solar|\bpv\b|photovolt|wind|hydro|water|wasser|heat|thermal|太陽|風力"
_NO_STORE = r"without (?:energy )?storage|(?<=reservoir) storage|storage (?=reservoir)"
_STORES = {
    "pumped_hydro": r"(?<!ohne )(?<!without )(?<!excluding )(?<!heat )pump|\b(?:ps[hp]?|ph[es]s?|hphs)\b|揚水",
    "flywheel": r"flywheel|schwungrad",
    "compressed_air": r"compressed air|\bcaes\b|druckluft",
    "battery": r"batter|bess|lithium|li ion|蓄電|\b(?:storage|ess)\b",
    UNDECIDED: r"tidal|\bwave\b|marine|\bspeicher\b",
}
_UNFIRED = {
    "nuclear": r"nuclear|uranium|reactor|reaktor|kernenergie|kernkraft|\b(?:[abph]+wr|agr|vver|candu|nuc)\b|原子力",
    "solar": r"solar|\b(?:pv|sun)\b|photovolt|太陽",
    "wind": r"wind|\b(?:wtg?|wnd|onshore|offshore)\b|風力",
    "hydro": r"hydro(?!gen|carbon)|(?<!waste)(?<!waste )water|wasser(?!stoff)|run of(?: the)? river|reservoir"
    r"|\b(?:hyd?|ror|wat|hdam|hror)\b|水力",
    "geothermal": r"geotherm|地熱",
}
_CYCLES = {
    "combined_cycle": r"combined(?! heat)|\b(?:ccgt|ngcc|gtcc|gud|m?a?cc2?)\b|mit abhitze|nachgeschaltete"
    r"|コンバインド|複合",
    "gas_turbine": r"(?:gas|combustion) ?turbine|^turbine gas|(?:open|single|simple) cycle|peaker"
    r"|\b(?:ocgt|scgt|gt|ct)\b|ガスタービン",
    "engine": r"engine|recip|diesel gen|internal combustion|verbrennungsmotor|stirling|\b(?:ic|ice|dg|bhkw)\b|内燃",
    "steam": r"steam|boiler|critical|\bst\b|dampf|kondensationsmaschine|gegendruck|汽力",
}
MACHINES = _STORES | _UNFIRED | _CYCLES
MAKES = _STORES | _CYCLES
"""What no fuel tells."""
_PLAIN_HYDRO = r"^$|conventional|renewable|\bdam\b|gravity|francis|kaplan|pelton|natural flow|small|large|一般"
NOT_THERMAL = {*_STORES, "solar", "wind", "hydro"} - {UNDECIDED}
IDLE = {"condensers produce no energy": r"condenser|sync cond|phasenschieber"}

FUELS = {
    "lng": r"\blng\b|liquefied natural",
    "biogas": r"biogas|landfill|sewage|digest|biomethan|deponiegas|klaergas|\b(?:lfg|obg)\b",
    "gas": r"(?:seam|mine|bed) (?:gas|methane)|^(?:fossil |natural )?gas(?! oil$)\b(?! turbine)",
    "biomass": r"biomass|bioenerg|bio ?(?:diesel|fuel|oil|liquid)|wood|pellet|straw|bagasse|black liquor|holz"
    r"|\b(?:wds|wdl|blq)\b|^(?:ab|ob[ls]|slw)$|バイオマス",
    "coal": r"coal|lignite|anthracite|bitumin|coke\b(?! oven)|peat|kohle|\b(?:bit|lig|ant)\b"
    r"|^(?:sub|[prw]c|sgc)$|石炭",
    "oil": r"(?<!b)oil|diesel|distillate|kerosene|petroleum|jet fuel|(?:\b|heiz|mineral|schwer|erd)oel"
    r"|\b(?:[dhlr]fo|ker)\b|石油|重油|軽油",
    "uranium": r"\buran|nuclear|kernenergie|\bnuc\b|ウラン|原子力",
    "waste": r"waste(?! heat)|refuse|abfall|\b(?:msw|efw)\b|廃棄物",
    "geothermal": r"geotherm|地熱",
    " gas": r"gas(?! ?turbine)|methane|\bng\b|ガス(?!タービン)",
}
_NO_FUEL = r"none|n a|na|electricity|mwh|電気|"
_OTHER_FUEL = r"others?|oth|og|bfg|wh"
_BY_FUEL = {"coal": "coal_steam", "biomass": "biomass_steam", "waste": "biomass_steam", "biogas": "engine"}
_STEAM = _BY_FUEL | {"oil": "oil_steam", "gas": "gas_steam", "lng": "gas_steam", "biogas": "biomass_steam"}

WORK = {
    "overhaul": r"overhaul|refurb|rebuild|\b(?:oh|ovh|moh)\b|改修|オーバーホール",
    "failure": r"fail|break|forced|corrective|unplanned|emergency|trip|fault|repair|\b(?:cm|em)\b|故障|事故",
    "retirement": r"retire|decommission|廃止",
    "other": r"inspect|prevent|predict|routine|planned|service|test|clean|calibr|other|\b(?:pm|pdm|cal|insp)\b|点検",
}
WORK_STATUSES = {
    "cancelled": r"cancel|reject|void|duplicate|^can$|中止|取消",
    "not begun": r"waiting|^(?:planned|scheduled|approved|draft|w?appr|wsch|wmatl|wpcond)$|予定",
}

_STOPPED = r"retir|decommission|clos(?:ed|ure|ing)|shut|withdraw|stilllegung"
STATUSES = {
    "mothballed": r"mothball|laid up|suspended|cold (?:reserve|standby|storage)|long ?term (?:outage|shutdown|storage)"
    r"|not expected to return|vorlaeufig still|kaltreserve|^os$|長期.*停止|休止",
    "held in reserve, outside the market": r"(?:netz|kapazitaets|grid |strategic )reserve|netztechnisch"
    r"|sicherheitsbereit|versorgungsreserve|gehindert",
    # On an outage, or yet to close.
    f" {IN_SERVICE}": rf"(?:planned|announced|pre|to be|gestreckte) ?(?:{_STOPPED})"
    r"|outage|maint|overhaul|expected to return|retiring|saisonal|sonderfall|計画停止",
    "retired": r"retired|decommission|demolish|dismantl|scrapped|closed|dispos|sold|shut ?down|stillgelegt"
    r"|^(?:re|ret)$|廃止",
    "not built yet": r"planned|planning|proposed|construction|cancel|announced|permitted|shelved|committed"
    r"|development|not ready|im bau|planung|geplant|^(?:cn|ip)$|計画|建設",
    UNDECIDED: r"\b(?:not|non|no|out|partial(?:ly)?|ausser|nicht)\b|inactive|inoperat|unavailable|nonoperat",
    IN_SERVICE: r"operat|in ?service|in use|active|running|online|stand ?by|existing|commissioned|betrieb|available"
    r"|^(?:op|opr|sb|oa|open|reserve|backup)$|稼働|運転",
}


def meaning(code: str, meanings: Mapping[str, str]) -> str | None:
    """The first meaning whose pattern the code holds. A space before a name lets it stand in a list twice."""
    text = _words(code)
    return next((name.strip() for name, pattern in meanings.items() if re.search(pattern, text)), None)


def fuel_like(code: str) -> str | None:
    """The built-in fuel that a code names; NO_FUEL for sun, wind, water and storage."""
    if like := meaning(code, FUELS):
        return like
    if re.fullmatch(_OTHER_FUEL, _words(code)):
        return "other"
    return NO_FUEL if re.fullmatch(_NO_FUEL, _words(code)) or meaning(code, _STORES | _UNFIRED) else None


def technology(description: str, fuel: str) -> str:
    """From all that a row says of a machine, and its fuel. UNDECIDED if that is too little, or at odds."""
    burnt = meaning(fuel, FUELS) or meaning(description, FUELS)
    text = re.sub(_NO_STORE, "", _words(f"{description} {fuel}"))
    machine = meaning(text, MACHINES)
    if machine == "battery" and re.search(_JOINED, text):  # Storage that is joined to another plant is a question.
        return UNDECIDED
    if machine == "hydro" and not (meaning(description, _UNFIRED) or re.search(_PLAIN_HYDRO, _words(description))):
        return UNDECIDED  # A code that is not understood may mean pumped storage.
    if machine in _CYCLES or machine is None:
        if machine in ("steam", None) or burnt == "coal":
            return (_STEAM if machine else _BY_FUEL).get(burnt or "", UNDECIDED)
        return machine or UNDECIDED
    is_fired = burnt not in (None, "uranium", "geothermal") and machine != "compressed_air"
    return UNDECIDED if is_fired else machine or UNDECIDED


_words = lru_cache(maxsize=50_000)(words)
