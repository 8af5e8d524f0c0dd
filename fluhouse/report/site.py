"""The site: an index, each place's briefing, and their numbers, under names that never change."""

from collections import Counter
from collections.abc import Sequence

from fluhouse.digests import digest
from fluhouse.report.briefing.page import Briefing
from fluhouse.report.briefing.sentences import INTENSITIES
from fluhouse.report.site_tables import tables
from fluhouse.report.templating import file_stem, fill
from fluhouse.spreadsheets import csv_bytes, workbook_bytes

INDEX, WORKBOOK = "index.html", "numbers.xlsx"


def page_name(code: str) -> str:
    """Name the file of a place's briefing."""
    return f"briefing-{file_stem(code)}.html"


def files(briefings: Sequence[Briefing]) -> dict[str, bytes]:
    """Make every file of the site, by name. The index is last, so that it is written last."""
    shown, facts = [each for each in briefings if not each.is_empty], briefings[0].facts
    uses = Counter(page_name(each.code).casefold() for each in briefings)
    names = {
        code: page_name(
            code if uses[page_name(code).casefold()] == 1 else f"{digest(code)[:6]}-{code}"
        )
        for code in (each.code for each in shown)
    }
    numbers = tables(shown)
    index = fill(
        "site_index.html",
        day=facts.day,
        is_simulated=facts.is_simulated,
        suppress_under=facts.suppress_under,
        briefings=briefings,
        names=names,
        diseases=list(dict.fromkeys(own.disease for each in shown for own in each.outlooks)),
        stale=list(
            {a["signal"]: a for each in shown for a in each.alerts if not a["location"]}.values()
        ),
        tables=list(numbers),
        workbook=WORKBOOK,
        intensities=INTENSITIES,
    )
    return {
        **{names[each.code]: each.html(INDEX).encode() for each in shown},
        **{f"{name}.csv": csv_bytes(table) for name, table in numbers.items()},
        WORKBOOK: workbook_bytes(numbers),
        INDEX: index.encode(),
    }
