import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows

NETWORK = "CATCHMENT,NETWORK,{},WEEK,AGE CATEGORY,WEEKLY RATE\n{},2023-24,2024,5,Overall,2.5"


@pytest.mark.parametrize(
    "years", ["YEAR,YEAR", "YEAR,YEAR.1", "YEAR...3,YEAR...4", "YEAR,MMWR-YEAR"]
)
@pytest.mark.parametrize(
    ("title", "site", "signal"),
    [
        ("", "Entire Network,FluSurv-NET", "flusurv_rate"),
        ("", "Entire Network,COVID-NET", "covidnet_rate"),
        ("RSV-NET: hospitalizations\n", "Oregon,EIP", "rsvnet_rate"),
    ],
)
def test_each_network_has_its_own_signal(years, title, site, signal):
    parsed = read(title + NETWORK.format(years, site))
    assert rows(parsed, "signal", "date", "value") == [(signal, "2024-02-03", 2.5)]


def test_a_download_that_names_no_network_is_refused():
    with pytest.raises(FluhouseError, match=r"COVID-NET or RSV-NET.* --signal"):
        read(NETWORK.format("YEAR,YEAR", "Oregon,EIP"))


def test_resp_net_gives_the_crude_rates():
    parsed = read("""
        Surveillance Network,Age group,Sex,Site,Weekly Rate,Week Ending Date,Type
        COVID-NET,Overall,Overall,Overall,4,02/03/2024,Crude Rate
        COVID-NET,Overall,Overall,Overall,5,02/03/2024,Age adjusted Rate
        COVID-NET,65+ yr,Overall,Overall,6,02/03/2024,Crude Rate
        Combined,Overall,Overall,Overall,7,02/03/2024,Crude Rate
        RSV-NET,Overall,Overall,Utah,8,02/03/2024,Crude Rate
    """)
    assert rows(parsed, "signal", "location", "value") == [
        ("covidnet_rate", "US", 4),
        ("covidnet_rate_age_65_plus", "US", 6),
        ("rsvnet_rate", "UT", 8),
    ]


NHSN = """
    Week Ending Date,Geographic aggregation,Total RSV Admissions,Total Influenza Admissions,\
Percent Hospitals Reporting  Influenza Admissions
    02/03/2024,USA,7,"12,500",91.5%
"""


def test_nhsn_is_read_under_the_websites_names():
    assert rows(read(NHSN), "signal", "value") == [
        ("flu_admissions", 12500),
        ("rsv_admissions", 7),
        ("share_reporting", 0.915),
    ]


def test_the_flag_picks_one_of_a_tables_signals_and_renames_none():
    assert rows(read(NHSN, signal="rsv_admissions"), "value") == [(7,)]
    with pytest.raises(FluhouseError, match="holds flu_admissions, rsv_admissions"):
        read(NHSN, signal="covid_admissions")


def test_in_a_services_table_a_bad_cell_costs_only_its_signal():
    parsed = read(NHSN.replace(",7,", ",-7,"), is_from_others=True)
    assert set(parsed.rows["signal"]) == {"flu_admissions", "share_reporting"}
    assert parsed.left_out[0]["line"].to_list() == [2]


def test_nssp_gives_the_states_as_fractions():
    parsed = read("""
        week_end,geography,county,percent_visits_influenza
        2024-02-03,United States,All,4.12
        2024-02-03,Ohio,Adams,9
    """)
    assert rows(parsed, "signal", "location", "value") == [("flu_ed_share", "US", 0.0412)]
