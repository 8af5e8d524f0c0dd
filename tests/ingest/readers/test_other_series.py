from tests.helpers import read, rows


def test_flusurv_keeps_the_rates_between_its_title_and_its_footer():
    parsed = read("""
        "Rates (downloaded on "Sep-28-2024)
        CATCHMENT,NETWORK,YEAR,MMWR-YEAR,MMWR-WEEK,AGE CATEGORY,SEX CATEGORY,WEEKLY RATE
        Entire Network,FluSurv-NET,2017-18,2018,1,Overall,Overall,10.2
        Entire Network,FluSurv-NET,2017-18,2018,1,Overall,Male,9
        Entire Network,EIP,2017-18,2018,1,Overall,Overall,11
        Georgia,EIP,2017-18,2018,1,Overall,Overall,null
        "Disclaimer: these rates, like all rates,
    """)
    assert rows(parsed, "signal", "location", "date", "value") == [
        ("flusurv_rate", "US", "2018-01-06", 10.2),
        ("flusurv_rate_sex_male", "US", "2018-01-06", 9),
        ("flusurv_rate", "GA", "2018-01-06", None),
    ]
    assert parsed.n_skipped == 1


def test_england_has_the_day_first_and_weeks_that_end_on_sunday():
    parsed = read("""
        RatePer100000,ISOWeekEndDate,Region,DiseaseName
        13.4,04/01/2004,National,Influenza-like illness
    """)
    assert rows(parsed, "signal", "location", "date") == [("ili_rate", "England", "2004-01-04")]


def test_the_last_dengue_week_of_a_year_ends_on_its_last_day():
    parsed = read("""
        season_week,week_start_date,total_cases
        34,1991-12-17,4
        35,1991-12-24,5
        35,1992-12-23,6
    """)
    assert rows(parsed, "date") == [("1991-12-23",), ("1991-12-31",), ("1992-12-31",)]
