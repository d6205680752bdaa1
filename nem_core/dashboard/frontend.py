"""Streamlit's files for the browser, served without importing Streamlit."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from starlette.responses import HTMLResponse, Response
from starlette.types import Scope

from nem_core.paths import APP_ROOT

_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".woff2": "font/woff2"}
_PAGE_PATHS = {"/", *(f"/{script.stem}" for script in (APP_ROOT / "pages").glob("*.py"))}


def response_to(request: Scope) -> Response | None:
    """None if it is for Streamlit to answer."""
    if request.get("method") != "GET":
        return None
    if request["path"] in _PAGE_PATHS:
        return HTMLResponse(_page(), headers={"Cache-Control": "no-cache"})
    if file := _assets().get(request["path"]):
        forever = {"Cache-Control": "max-age=31536000, immutable"}  # each name has a hash of the content in it
        return Response(file.read_bytes(), headers=forever, media_type=_MEDIA_TYPES[file.suffix])
    return None


def _folder() -> Path:
    package = find_spec("streamlit")
    if not (package and package.origin):
        raise ModuleNotFoundError("streamlit")
    return Path(package.origin).parent / "static"


@cache
def _assets() -> dict[str, Path]:
    folder = _folder()
    files = (file for file in folder.glob("static/*/*") if file.suffix in _MEDIA_TYPES)
    return {f"/{file.relative_to(folder).as_posix()}": file for file in files}


@cache
def _page() -> str:
    """With Plotly added. It is slow to compile, and Streamlit would ask for it only once a chart had arrived."""
    plotly = (path for path, file in _assets().items() if file.match("PlotlyChart.*.js"))
    scripts = "".join(f'<script type="module" crossorigin src=".{path}"></script>' for path in plotly)
    return (_folder() / "index.html").read_text(encoding="utf-8").replace("</head>", f"{scripts}</head>")
