"""Reads a report as a browser would, and builds small studies whose answers are known."""

from html.parser import HTMLParser

from gridfolio.db.files.study_checks import study_from_data

HOSTILE = '<script>alert("x")</script> & $a$ 発電所'
YEARLY_SALES_PER_MW = 8760 * 50


class Report(HTMLParser):
    """Tags, attributes, visible text and table rows."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.rows, self._texts, self._open = [], [], [], [], None
        self.feed(str(html))
        self.text = " ".join(" ".join(self._texts).split())
        self.rows = [[" ".join(cell.split()) for cell in row] for row in self.rows]

    @classmethod
    def at(cls, path):
        return cls(path.read_text(encoding="utf-8"))

    def row(self, first):
        return next(row[1:] for row in self.rows if row[0] == first)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
        if tag in ("td", "th", "style"):
            self._open = tag

    def handle_endtag(self, tag):
        if tag == self._open:
            self._open = None

    def handle_data(self, data):
        if self._open != "style":
            self._texts.append(data)
        if self._open in ("td", "th"):
            self.rows[-1][-1] += data

    def assert_inert(self):
        """Nothing runs, nothing is fetched, no style is inline, and every reference has one target."""
        assert not {"script", "img", "iframe", "object", "image"} & set(self.tags)
        assert not [name for name, _ in self.attributes if name == "style" or name.startswith("on")]
        ids = [value for name, value in self.attributes if name == "id"]
        links = {value for name, value in self.attributes if name in ("href", "src")} - {"data:,"}
        assert len(ids) == len(set(ids))
        assert links <= {f"#{each}" for each in ids}


def merchant(name="Cape", **changes):
    """Undiscounted, two periods of five years. Buying the 10 MW plant gains 43.8 − 20 million; a year later, less."""
    data = {
        "name": "merchant",
        "currency": "JPY",
        "start_year": 2030,
        "period_years": [5, 5],
        "discount_rate": 0,
        "market": {"price_per_mwh": 50},
        "blocks": [{"block": "year", "hours": 8760}],
        "fuels": [{"fuel": "free", "price_per_mwh_fuel": 0}],
        "plants": [
            {"plant": "Home"},
            {"plant": name, "status": "for_sale", "price": 20e6, "price_basis": "fixed"},
        ],
        "equipment": [
            {
                "equipment": unit,
                "plant": plant,
                "fuel": "free",
                "efficiency": 0.5,
                "capacity_mw": mw,
                "built_year": 2020,
            }
            for unit, plant, mw in (("Home 1", "Home", 1), (f"{name} 1", name, 10))
        ],
    }
    return study_from_data(data | changes)


def hostile():
    """Every text that a user can give is markup."""
    data = merchant(HOSTILE).model_dump()
    data |= {"name": HOSTILE, "description": HOSTILE, "currency": "<i>円</i>"}
    data["fuels"][0]["fuel"] = HOSTILE
    for unit in data["equipment"]:
        unit["fuel"] = HOSTILE
    data["moves"] = [
        {"move": HOSTILE, "probability": 0.5, "market_price": 0.2},
        {"move": "<b>boom</b>", "probability": 0.5, "market_price": 1.8},
    ]
    data["plants"][0].update(sale_price=1e6, price_basis="fixed")
    data["risk_events"] = [{"event": HOSTILE, "plant": HOSTILE, "rate_per_year": 0.3, "loss": 1e5}]
    data["assumptions"] = [{"table": "plants", "row": HOSTILE, "values": "price=20000000", "why": HOSTILE}]
    return study_from_data(data)
