import json

import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows

TRENDS = """
    Category: All categories

    Week,Flu Shot: (Ohio),rsv: (Ohio)
    2018-04-22,7,<1
    2018-04-29,100,
    """


def test_a_trends_export_is_dated_by_saturdays_and_keeps_small_volumes():
    assert rows(read(TRENDS), "source", "query", "location", "period", "date", "value") == [
        ("trends", "flu shot", "OH", "week", "2018-04-28", 7),
        ("trends", "flu shot", "OH", "week", "2018-05-05", 100),
        ("trends", "rsv", "OH", "week", "2018-04-28", 0.5),
    ]


def test_a_daily_table_of_topics_takes_its_place_from_the_flag():
    parsed = read("date,Fever\n2018-04-22,7\n2018-04-23,8", kind="topic", location="England")
    assert rows(parsed, "kind", "location", "period", "date")[0] == (
        "topic",
        "England",
        "day",
        "2018-04-22",
    )


def test_correlate_leaves_out_the_uploaded_series_and_tells_punctuation_apart():
    text = "# Google Correlate\nDate,My ILI,a vs b,a vs. b\n2004-01-04,1,-2,3\n2004-01-11,1,2,3"
    assert set(rows(read(text), "source", "query")) == {
        ("correlate", "a vs b"),
        ("correlate", "a vs. b"),
    }


def test_flu_trends_keeps_states_and_regions_but_no_cities():
    text = """
        Google Flu Trends - United States
        Date,United States,Ohio,"HHS Region 1 (CT, MA)","Boston, MA"
        2003-09-28,902,477,322,1
        2003-10-05,952,-78,381,1
        """
    assert set(read(text).rows["location"]) == {"US", "OH", "HHS1"}
    assert read(text).n_skipped == 1


def test_days_that_the_page_view_reply_omits_had_no_views():
    items = [
        {"article": "Swine_flu", "granularity": "daily", "timestamp": f"2016010{day}00", "views": 9}
        for day in (1, 3)
    ]
    parsed = read(json.dumps({"items": items}))
    assert sorted(rows(parsed, "query", "date", "value"))[1] == ("swine flu", "2016-01-02", 0)


def test_scores_may_have_an_unnamed_first_column():
    assert rows(read(",similarity\nFlu,2.9"), "query", "measure", "value") == [
        ("flu", "similarity", 2.9)
    ]


def test_titles_are_spelled_one_way():
    parsed = read(
        "page,category\nhttps://en.wikipedia.org/wiki/caf%C3%A9_society,category:high_life"
    )
    assert rows(parsed, "page", "category") == [("Café society", "Category:High life")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Month,flu: (Ohio)\n2018-04,7", "between 8 days and 5 years"),
        ("Week,flu\n2018-04-25,7", "line 2: the week of 2018-04-25"),
        ("Week,flu\n2018-04-22,7\n2018-04-29,-1", "line 3: a volume of -1"),
        ("Week,flu,Flu\n2018-04-22,7,8", "two columns are called `flu`"),
        ("Monat,Grippe: (Bayern)\n2018-04,7\n2018-05,8", "is monthly"),
        ("date,flu,cough\n2018-03-31,7,1\n2018-04-30,8,1", "is monthly"),
        ("query,date,value\nflu,2018-04-01,7\nflu,2018-05-01,8", "is monthly"),
        ("Time,flu\n2018-04-22T10,7\n2018-04-22T11,8", "by the hour"),
        ("query,date,value\nflu,2018-04-22,1", "line 2: one date may be a day or a week"),
        ("query,deceptiveness\nflu,1.5", "line 2: a deceptiveness of 1.5"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(FluhouseError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("header", "query", "place"),
    [
        ("Semaine,grippe\u00a0: (États-Unis)", "grippe", "US"),
        ("週,インフルエンザ: (日本)", "インフルエンザ", "日本"),
        ("Неделя,грипп: (Ohio)", "грипп", "OH"),
        ("Time,flu", "flu", "US"),
        ("Week,flu.shot...New.York.", "flu shot", "NY"),
    ],
)
@pytest.mark.parametrize(("second", "period"), [("29", "week"), ("23", "day")])
def test_trends_in_any_language_go_by_their_dates(header, query, place, second, period):
    if header.startswith(("Sem", "Week")) and period == "day":
        header = "Day," + header.partition(",")[2]
    parsed = read(f"{header}\n2018-04-22,7\n2018-04-{second},8")
    assert set(rows(parsed, "query", "location", "period")) == {(query, place, period)}


def test_a_partial_week_of_pytrends_is_left_out():
    parsed = read("date,flu,isPartial\n2018-04-22,7,False\n2018-04-29,2,True")
    assert rows(parsed, "period", "date", "value") == [("week", "2018-04-28", 7)]
