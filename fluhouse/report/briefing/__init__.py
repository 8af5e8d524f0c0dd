"""`fluhouse report --place`: how bad it is in a place, if it is rising, and when it peaks."""

from fluhouse.report.briefing.page import render

__all__ = ["render"]
