"""The operations page in a real browser."""

import asyncio
import threading
from types import SimpleNamespace

import pytest
from aiohttp import web
from playwright.sync_api import expect, sync_playwright

from tests.lanecast_monitor.layouts import DEPARTING, TWELVE, tick
from tests.lanecast_monitor.plans import plan
from tests.support.monitored import Monitored, at, connection, flow, lanes
from tests.support.programs import program

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def wall(browser, request):
    """A monitor, and a screen in another time zone than the airport's."""
    monitor, loop = Monitored(**getattr(request, "param", {})), asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    app = web.Application()
    app.add_routes(monitor.service.routes())
    runner = web.AppRunner(app)

    def run(step):
        asyncio.run_coroutine_threadsafe(step, loop).result(30)

    run(runner.setup())
    run(web.TCPSite(runner, "127.0.0.1", 0).start())
    page = browser.new_page(viewport={"width": 1920, "height": 1080}, timezone_id="America/Denver")
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    url = f"http://127.0.0.1:{runner.addresses[0][1]}/"
    yield SimpleNamespace(monitor=monitor, page=page, url=url, stop=lambda: run(runner.cleanup()))
    page.close()
    if runner.sites:
        run(runner.cleanup())
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()
    assert errors == []


def overlay(page):
    return page.locator("#checkpoints section").evaluate("one => getComputedStyle(one, '::after').content")


def test_it_shows_flow_lanes_and_risk_in_local_time_from_its_own_server_alone(wall):
    page, asked = wall.page, []
    wall.monitor.publish(flow(-60), flow(0, came=50), lanes(0, (7, 7, 9, 9)), connection("ZZ2", 60, 8))
    page.on("request", lambda request: asked.append(request.url))
    page.goto(wall.url)

    expect(page.locator("#time")).to_have_text("17:30")
    expect(page.locator(".plan dd")).to_have_text(["7", "9at 18:00", "9at 18:00"])
    expect(page.locator("svg .lane text")).to_have_text(["7", "9"])
    expect(page.locator("#connections td")).to_have_text(["ZZ2", "18:30", "40", "8.0", "2.0", "0.0"])
    expect(page.locator("#feeds .never")).to_have_text("Checkpointsnever heard")
    expect(page.locator("#notices p")).to_have_count(0)
    bar_top, bar_height, median = page.evaluate(
        """() => {
            const box = (name) => [...document.querySelectorAll(name)].at(-1).getBBox();
            return [box("svg .scanned").y, box("svg .scanned").height, box("svg .ahead .median").y];
        }"""
    )
    assert bar_top + bar_height - median == pytest.approx(2 * bar_height, rel=0.01), (
        "100 is twice as high as 50"
    )
    assert all(url.startswith(wall.url) for url in asked)
    assert page.request.post(f"{wall.url}state.json").status == 405


def test_text_from_messages_stays_text(wall):
    markup = "<img src=x onerror=alert(1)><b>ZZ</b>"
    wall.monitor.publish(flow(0, model=markup), lanes(0, feasible=False), connection(markup, 60, 3))
    wall.page.goto(wall.url)
    expect(wall.page.locator("#connections td").first).to_have_text(markup)
    expect(wall.page.locator("#model")).to_contain_text(markup)
    expect(wall.page.locator("img, b")).to_have_count(0)
    expect(wall.page.locator("svg .lane.short text")).to_have_text("7!")


def test_long_waits_are_flagged_though_no_limit_binds(wall):
    wall.monitor.publish(flow(0), plan(0.06, 177))
    wall.page.goto(wall.url)
    expect(wall.page.locator("svg .lane text")).to_have_text(["7", "7!", "7"])
    expect(wall.page.locator("#notices .warning")).to_contain_text("At worst 6% are served within 5 min")


def test_no_data_stale_data_and_a_dead_monitor_are_each_flagged_without_a_reload(wall):
    page, alarm = wall.page, wall.page.locator("#notices .stale")
    page.goto(wall.url)
    expect(alarm).to_have_text("No forecast has arrived yet.")
    assert overlay(page) == '"NO DATA"'

    wall.monitor.now = at(12)
    wall.monitor.publish(flow(0), lanes(0))
    expect(alarm).to_contain_text("12 min old")
    assert overlay(page) == '"STALE"'

    wall.monitor.publish(flow(12), lanes(12))
    expect(alarm).to_have_count(0)
    assert overlay(page) == "none"

    wall.stop()
    expect(alarm).to_contain_text("No news from the monitor")
    assert overlay(page) == '"STALE"'


def test_a_list_too_long_for_the_wall_keeps_the_worst_flights_and_says_so(wall):
    wall.monitor.publish(flow(0), lanes(0), *(connection(f"ZZ{n}", n, n) for n in range(1, 61)))
    wall.page.goto(wall.url)
    expect(wall.page.locator("#connections tr").last).to_contain_text("ZZ60")
    expect(wall.page.locator("#connections tr").last).to_be_in_viewport()
    shown = wall.page.locator("#connections tr").count()
    expect(wall.page.locator("#more")).to_contain_text(f"And {60 - shown} more")


def test_a_phone_shows_the_nearest_lanes_legibly_and_every_flight(wall):
    page = wall.page
    wall.monitor.publish(
        flow(0), lanes(0, range(10, 26)), *(connection(f"ZZ{n}", n, n) for n in range(1, 31))
    )
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(wall.url)
    expect(page.locator("svg .lane text").first).to_have_text("10")
    assert page.locator("svg .lane text").first.evaluate("one => parseFloat(one.style.fontSize)") >= 14
    expect(page.locator("#connections tr")).to_have_count(30)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_each_airport_has_its_own_page_and_an_unknown_one_says_so(wall):
    wall.monitor.publish(flow(0, airport="LHR"))
    wall.page.goto(wall.url)
    wall.page.get_by_role("link", name="LHR").click()
    expect(wall.page.locator("#time")).to_have_text("12:00")
    wall.page.goto(f"{wall.url}?airport=JFK")
    expect(wall.page.locator("#notices")).to_contain_text("They hold DEL, LHR")


def cut_off(page):
    return page.locator("#overview :is(th, td)").evaluate_all(
        "cells => cells.filter((one) => one.scrollWidth > one.clientWidth).map((one) => one.textContent)"
    )


def airport(**settings):
    return pytest.mark.parametrize("wall", [settings], indirect=True, ids=["layout"])


@airport(checkpoints=TWELVE)
def test_twelve_checkpoints_fit_a_wall_and_the_chosen_one_is_shown_in_full(wall):
    page = wall.page
    wall.monitor.publish(*tick(0, names=["t3_egates"], counter="dead"), *tick(0))
    page.goto(wall.url)
    expect(page.locator("#rows tr")).to_have_count(12)
    expect(page.locator("#rows tr").last).to_be_in_viewport(ratio=1)
    assert cut_off(page) == []
    outline = page.locator(".outline").first
    assert outline.locator("svg").bounding_box() == outline.bounding_box()
    expect(page.locator("svg .lane")).to_be_in_viewport(ratio=1)
    expect(page.locator("#rows tr", has_text="Counter dead").locator("a")).to_have_text("t3_egates")
    expect(page.locator("#notices")).to_contain_text("t3_egates: the counter shows nobody")
    expect(page.locator(".journeys .key")).to_have_text(["160 transfer", "240 arriving"])
    expect(page.locator("svg .reaching")).to_have_count(0)

    page.get_by_role("link", name="t2_security").press("Enter")
    people = ["100 transfer", "300 departing", "320 reach it after t2_border"]
    expect(page.locator(".journeys .key")).to_have_text(people)
    expect(page.locator("svg .reaching")).to_have_count(16)
    expect(page.locator("#scores th").last).to_have_text("t2_securitytransfer + departing")
    expect(page.get_by_role("link", name="t2_security")).to_be_focused()
    page.reload()
    expect(page.locator("#checkpoints h2")).to_have_text("t2_security")

    wall.monitor.now = at(4)
    wall.monitor.publish(*tick(4, names=list(TWELVE)[:-1]))
    expect(page.locator("#rows tr", has_text="STALE").locator("a")).to_have_text("t3_fast_track")


@pytest.mark.parametrize("length", [5, 60])
@airport(checkpoints=TWELVE)
def test_twelve_checkpoints_fit_a_phone_at_any_window_length(wall, length):
    page = wall.page
    wall.monitor.publish(*tick(0, length=length))
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(wall.url)
    page.locator("#rows tr").nth(2).locator(".planned").click()
    expect(page.locator("#rows .chosen td:visible")).to_have_text(
        ["t1_securityafter t1_border", "400320 reach", "7", "\N{EN DASH}", ""]
    )
    expect(page.locator("svg .lane")).to_be_in_viewport()
    assert cut_off(page) == []
    expect(
        page.locator("#checkpoints svg text", has_text=":30")
        .or_(page.locator("#checkpoints svg text", has_text=":00"))
        .first
    ).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 390


@airport(checkpoints={"security": DEPARTING}, tick_seconds=3600)
def test_with_hourly_ticks_now_is_the_wall_clock_and_without_transfers_nothing_speaks_of_them(wall):
    wall.monitor.now = at(40)
    heard = {"feeds_last_heard": {"flights": at(0)}, "scan_feed": "none"}
    wall.monitor.publish(flow(0, journeys={"departing": 1}, **heard), lanes(0, (3, 4, 5, 6)))
    wall.page.goto(wall.url)
    expect(wall.page.locator(".plan dd")).to_have_text(["5", "6at 18:15", "6at 18:15"])
    words = wall.page.locator("body").inner_text().lower()
    assert [word for word in ("ptm", "transfer", "connection") if word in words] == []


def test_a_delayed_flight_shows_both_its_times(wall):
    wall.monitor.publish(flow(0), lanes(0), connection("ZZ2", -20, 8, expected=45))
    wall.page.goto(wall.url)
    expect(wall.page.locator(".departs > *")).to_have_text(["17:10", "18:15"])
