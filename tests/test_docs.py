"""The manual's examples run, and its tables and links are true."""

import doctest
import re
import shlex
import shutil
from urllib.parse import parse_qsl

import pytest

from nem_core import reports
from nem_core.paths import APP_ROOT, DATA
from tests.dashboard.apps import show, words
from tests.ingest import test_fetch
from tests.nemweb_server import Nemweb
from tools import table_docs

USAGE = APP_ROOT / "docs" / "usage.md"


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(DATA, tmp_path / "data")
    monkeypatch.chdir(tmp_path)


def test_the_commands_run(checkout, nemscope, monkeypatch, tmp_path):
    server = Nemweb()
    server.offer(test_fetch.DAILY, {test_fetch.NAME: test_fetch.DAY})
    monkeypatch.setenv("NEMSCOPE_NEMWEB", server.address)
    for command in re.findall(r"^\$ nemscope (.*)", USAGE.read_text(encoding="utf-8"), re.MULTILINE):
        code, _, said = nemscope(*shlex.split(command))
        assert (code, "No rows" in said) == (0, False), said
    server.close()
    assert (tmp_path / "league.xlsx").exists()


def test_the_python_runs(checkout):
    failed, tried = doctest.testfile(str(USAGE), module_relative=False, encoding="utf-8")
    assert (failed, tried > 0) == (0, True)


def test_every_report_is_listed_with_its_columns(demo):
    table = USAGE.read_text(encoding="utf-8").split("| Report | Columns |")[1].split("\n\n")[0]
    listed = dict(re.findall(r"^\| `([a-z][a-z-]+)` \| (.*) \|$", table, re.MULTILINE))
    day = {"start": "2026-12-02", "end": "2026-12-02"}
    assert listed == {
        name: ", ".join(report(demo, **{"at": "2026-12-02 12:00"} if name in ("replay", "outlook") else day).columns)
        for name, report in reports.REPORTS.items()
    }


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5])
def test_a_walk_through_quotes_its_page(monkeypatch, demo, number):
    section = (APP_ROOT / "docs" / "walkthroughs.md").read_text(encoding="utf-8").split("\n## ")[number]
    page, query = re.search(r"Link: `/(\w+)\?(.*)`", section).groups()
    said = words(show(page, monkeypatch, demo, **dict(parse_qsl(query))))
    quoted = re.findall(r"\$[\d,.]*\d|\d\d:\d\d|N>>\w+", section)
    assert quoted
    assert [figure for figure in quoted if figure not in said] == []


def test_the_list_of_tables_follows_the_registry():
    page = table_docs.PAGE.read_text(encoding="utf-8")
    assert page == table_docs.with_current_tables(page), "Run `python -m tools.table_docs`."


def test_links_lead_somewhere():
    pages = [APP_ROOT / "README.md", *APP_ROOT.glob("docs/*.md")]
    links = [page.parent / to for page in pages for to in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))]
    assert links
    assert [link for link in links if not link.exists()] == []
