"""Running a page without a browser."""

from streamlit.testing.v1 import AppTest

from nem_core.dashboard.navigation import PAGES
from nem_core.paths import APP_ROOT


def show(page, monkeypatch, store, *, refuses=False, **parameters):
    """The page must show an error if it `refuses` its input, and otherwise none."""
    monkeypatch.setenv("NEMSCOPE_STORE", str(store.path))
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=60).switch_page(f"pages/{page}.py")
    app.query_params.update({"data": "mine"} | parameters)
    app.run()
    assert [(exception.value, exception.stack_trace[-4:]) for exception in app.exception] == [], (page, parameters)
    assert bool(app.error) == refuses, (page, parameters, [error.value for error in app.error])
    assert app.title[0].value == PAGES[page][0]
    return app


def words(app):
    return (
        " ".join(element.value for kind in (app.markdown, app.caption, app.info, app.error) for element in kind)
        .replace("\\", "")
        .replace("\u2060", "")
    )
