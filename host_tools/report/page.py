"""Puts the report together as one HTML file that needs no network."""

import json
from html import escape
from importlib.util import find_spec
from pathlib import Path
from string import Template

from edge import __version__
from host_tools.errors import CabpulseError
from host_tools.report import details, schedule, verdict
from host_tools.report.timeline import timeline_data
from host_tools.trip.record import TripRecord

_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = ("charts.js", "timeline.js", "details.js")


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text("utf-8")


def _plotly_js() -> str:
    """The bundle that the plotly package ships, found without the cost of importing it."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise CabpulseError("The report needs the plotly package. Install it, or use --no-report.")
    return (Path(spec.origin).with_name("package_data") / "plotly.min.js").read_text("utf-8")


def render(trip: TripRecord) -> str:
    """The whole page. Free text enters only through `escape` or as JSON set as text content."""
    data = {
        "timeline": timeline_data(trip),
        "strips": details.strips(trip),
        "spectra": details.spectra(trip),
        "stretches": details.stretches(trip),
        "missing": {**details.why_missing(trip), **schedule.why_missing(trip)},
    }
    return Template(_asset("page.html")).substitute(
        name=escape(trip.name),
        verdict=verdict.html(trip),
        settings=verdict.settings_html(trip),
        version=__version__,
        style=_asset("page.css"),
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        plotly=_plotly_js(),
        script="\n".join(map(_asset, _SCRIPTS)),
    )
