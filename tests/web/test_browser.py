"""The pages in Chromium, used as a person would."""

import re
import shutil
from urllib.parse import quote

import pytest

from gridfolio.db.files.study import write_study
from questions.merchants import annuity, merchant, plant, profit
from web.serving import MARKUP, PATIENCE_SECONDS, SCRIPT, small_study

playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright")

_QUIET = "gpu quic background-networking component-update sync"


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on PATH")
    with playwright.sync_playwright() as driver:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in _QUIET.split())]
        yield driver.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def page(browser, server):
    """Fails on any console message, dialog or outside request that the test has not taken from `page.trouble`."""
    context = browser.new_context(base_url=server.url)
    context.set_default_timeout(PATIENCE_SECONDS * 1000)
    page = context.new_page()
    trouble = page.trouble = []
    page.on("console", lambda message: message.type in ("error", "warning") and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.accept()))
    page.on("request", lambda request: request.url.startswith(f"{server.url}/") or trouble.append(request.url))
    yield page
    context.close()
    assert trouble == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name).first.click()
    page.wait_for_load_state()


def upload(page, files):
    page.goto("/")
    chosen = [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files.items()]
    page.locator("[type=file]").set_input_files(chosen)
    press(page, "Upload")


def text_of(page, selector):
    """The page's text once `selector` is there. No user's text may have become an element, nor widen a phone."""
    page.wait_for_selector(selector)
    page.wait_for_load_state()
    assert page.locator("body script, body img").count() == 0
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.set_viewport_size({"width": 1280, "height": 800})
    return page.inner_text("main")


def refused(page, status):
    """The faults on the page. Chromium itself logs each refused request."""
    text_of(page, ".faults li")
    assert [str(status) in message for message in page.trouble] == [True]
    page.trouble.clear()
    return page.inner_text(".faults:visible")


def test_upload_plan_and_ask_as_the_command_line_does(page, cli, tmp_path):
    name = f"{SCRIPT}/発電 & #1?"
    for file, data in (files := small_study(name)).items():
        (tmp_path / file).write_bytes(data)
    plan = cli("plan", tmp_path, "--gap", 0, "--json").json
    trade = cli("whatif", tmp_path, "--sell", f"{SCRIPT}=250000000", "--gap", 0, "--json").json

    upload(page, files)
    assert f"{SCRIPT} thermal, 300 MW" in text_of(page, "#plan")
    page.select_option("#plan [name=gap]", "0")
    press(page, "Start the plan")
    shown = text_of(page, ".gf-report")
    assert f"{plan['expected_npv']:,.0f}" in shown
    assert all(text in shown for text in (name, f"{SCRIPT} 1", MARKUP))

    follow(page, name)
    page.get_by_label(f"Price of {SCRIPT}").fill("250,000,000")
    page.select_option("#whatif [name=gap]", "0")
    press(page, "Ask")
    shown = text_of(page, ".gf-report")
    figures = trade["delta_npv"], trade["break_even_price"], plan["expected_npv"], trade["trade"]["expected_npv"]
    assert all(f"{abs(figure):,.0f}" in shown for figure in figures)
    assert f"sell {SCRIPT} for 250,000,000" in shown
    with page.expect_download() as saved:
        follow(page, "Download report")
    assert f"{trade['break_even_price']:,.0f}" in saved.value.path().read_text(encoding="utf-8")

    follow(page, name)
    follow(page, "Runs")
    assert f"sell {SCRIPT}" in text_of(page, ".list")
    for box in page.get_by_role("checkbox").all():
        box.check()
    press(page, "Compare the two ticked runs")
    assert f"{abs(trade['delta_npv']):,.0f}" in text_of(page, ".gf-report")
    page.goto("/")
    assert f"{name}: sell {SCRIPT}" in text_of(page, ".list")


def test_a_contract_and_an_order_are_asked_about_from_uploaded_tables(page, tmp_path):
    write_study(merchant(plant("Home")), tmp_path)
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.suffix in (".csv", ".toml")}
    files["contracts.csv"] = f"contract,kind,status,capacity_mw,price_per_mwh\n{SCRIPT},ppa_in,offered,10,60".encode()
    files["technologies.csv"] = b"technology,kind,capital_cost_per_kw,life_years,max_total_mw\nDam,hydro,9000,10,50"
    upload(page, files)
    assert "ppa_in, offered, per MWh" in text_of(page, "#whatif")
    page.get_by_label(f"Price of {SCRIPT}").fill("40")
    page.select_option("#whatif [name=gap]", "0")
    page.get_by_label("Size of Dam").fill("2")
    press(page, "Ask")
    shown = text_of(page, ".gf-report")
    assert f"build 2 MW of Dam, sign {SCRIPT} at 40 per MWh" in shown
    assert f"{(10 * 8760 * 10 + profit(2)) * annuity(10) - 2000 * 9000:+,.0f} USD" in shown


def test_faults_show_by_row_and_a_stale_edit_is_not_saved(page, server):
    files = small_study(name := "corrected/<b>")
    upload(page, files | {"equipment.csv": files["equipment.csv"].replace(b",350,", b",<script>,")})
    assert re.search(r"equipment\.csv, row 4, column capacity_mw\n.*'<script>'", refused(page, 422))

    upload(page, files)
    follow(page, "Inputs")
    assert SCRIPT in text_of(page, ".grid")
    follow(page, "equipment")
    follow(page, MARKUP)
    assert MARKUP in text_of(page, "[data-sends=row]")
    page.fill("[name=efficiency]", "41")
    press(page, "Save")
    assert "column efficiency" in refused(page, 422)
    page.fill("[name=efficiency]", "41.5%")
    page.select_option("[name=plant]", SCRIPT)
    press(page, "Save")
    assert re.search(rf"{re.escape(MARKUP)}\s+{SCRIPT}\s+(?=[^\n]*0\.415)[^\n]*gas\s+400", text_of(page, ".grid"))

    follow(page, "settings")
    page.fill("[name=discount_rate]", "9%")
    route = f"/api/studies/{name}"
    server.patch(route, json={"revision": server.get(route).json()["revision"], "settings": {"discount_rate": 0.02}})
    press(page, "Save")
    assert "since you read it" in refused(page, 409)
    assert page.input_value("[name=discount_rate]") == "9%"
    assert server.get(route).json()["inputs"]["discount_rate"] == 0.02


def test_a_plan_is_watched_and_cancelled(page):
    page.goto("/study?name=fleet-12x4")
    page.select_option("#plan [name=gap]", "0")
    page.fill("#plan [name=time_limit]", "600")
    press(page, "Start the plan")
    assert re.search(r"share of costs\n[\d.]+%", text_of(page, "#gap-chart circle"))
    press(page, "Cancel")
    assert "the best that was found by then" in text_of(page, ".gf-report")


def test_an_old_revision_and_then_the_study_are_deleted_after_a_question(page, server):
    name = f"{SCRIPT}/gone?"
    old = server.add(small_study(name))["revision"]
    server.patch(f"/api/studies/{quote(name, safe='')}", json={"revision": old, "settings": {"discount_rate": 0.01}})
    page.goto(f"/study?name={quote(name)}")
    follow(page, "History")
    assert "Current" in text_of(page, "table")
    with page.expect_navigation():
        press(page, f"Delete revision {old}")
    assert page.locator("tbody tr").count() == 1
    with page.expect_navigation(url="/"):
        press(page, "Delete the whole study")
    assert name not in text_of(page, "h1")
    assert [message.partition(". ")[0] for message in page.trouble] == [
        f"This deletes revision {old}",
        f"This deletes the study '{name}'; revision {old + 1}",
    ]
    page.trouble.clear()
