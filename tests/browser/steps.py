"""Steps that the journeys share."""

from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect

from tools.browser import settle


def plot(page, name):
    return page.locator(f".st-key-{name} .js-plotly-plot").first


def _area(page, name):
    return plot(page, name).locator(".nsewdrag[data-subplot=xy]")


def _on_screen(page, name, x, y):
    """Where a chart has a point that is given in its own data, once it listens for clicks."""
    settle(page)
    _area(page, name).scroll_into_view_if_needed()
    page.wait_for_function(
        f"document.querySelector('.st-key-{name} .js-plotly-plot')._ev.listeners('plotly_click').length"
    )
    to_pixels = "(plot, [x, y]) => [plot._fullLayout.xaxis.d2p(x), plot._fullLayout.yaxis.d2p(y)]"
    places = [None]
    while len(places) < 3 or places[-1] != places[-2]:  # a new chart takes a moment to find its size
        page.wait_for_timeout(300)
        across, down = plot(page, name).evaluate(to_pixels, [x, y])
        area = _area(page, name).bounding_box()
        places.append((area["x"] + across, area["y"] + down))
    return places[-1]


def click_at(page, name, x, y):
    place = _on_screen(page, name, x, y)
    page.mouse.move(*place)
    page.wait_for_selector(f".st-key-{name} .hoverlayer > g", state="attached")
    page.mouse.click(*place)


def drag_across(page, name, first, last):
    """Drag from one time to another, and give the box of the area that was dragged over."""
    start, end = (_on_screen(page, name, time, 1) for time in (first, last))
    area = _area(page, name).bounding_box()
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()
    return area


def sees(page, words):
    expect(page.get_by_test_id("stMain")).to_contain_text(words)


def open_page(page, title):
    page.get_by_test_id("stSidebar").get_by_role("link", name=title).click()
    page.wait_for_selector(f"h1:has-text('{title}')")
    settle(page)


def has_query(page, parameters):
    """Wait until the address bar holds these parameters, and no others."""
    page.wait_for_url(lambda address: dict(parse_qsl(urlsplit(address).query)) == parameters)
    settle(page)


def nudge(page, label, key="ArrowLeft"):
    settle(page)
    page.get_by_role("slider", name=label).press(key)


def plot_height(page, name, line, value):
    """Where a line that is drawn on a compressed scale has a value."""
    plot(page, name).locator(".trace").first.wait_for(state="attached")
    return plot(page, name).evaluate(
        """(plot, [line, value]) => {
          const trace = plot._fullData.find((each) => each.name === line);
          return trace.y[trace.customdata.findIndex((each) => Math.abs(each - value) < 0.005)];
        }""",
        [line, value],
    )
