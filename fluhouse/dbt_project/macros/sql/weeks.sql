{# Adds to `reports` (signal, location, date and more) what `trend_features` needs to know of each
   week and place. #}
{% macro described_weeks(reports) -%}
    select
        reports.*,
        {{ is_atypical('reports.signal', 'reports.date') }} as is_atypical,
        cast(floor((date - make_date(calendars.season_start_year, 12, 25)) / 7) as integer)
            as weeks_from_christmas,
        calendars.period_number,
        calendars.season_start_year,
        calendars.in_season,
        peers.peer_group,
        peers.region
    from {{ reports }} as reports
    inner join {{ ref('signals') }} using (signal)
    inner join {{ ref('calendars') }} as calendars using (calendar, date)
    inner join {{ ref('int_peers') }} as peers using (location)
{%- endmacro %}

{# Today's values of the signal that a `final` backtest asks for. Empty in any other. #}
{% macro final_values() -%}
    select signal, location, date, value
    from {{ ref('latest_observations') }}
    where signal = {{ final_signal() }}
{%- endmacro %}

{# The three newest rows of `issued_lags` for each week, as amended or as in `finals`. #}
{% macro recent_lags(finals) -%}
    select
        lags.* replace (
            coalesce(finals.value, if(amendments.signal is null, lags.value, amendments.value)) as value
        )
    from {{ ref('issued_lags') }} as lags
    left join {{ ref('amendments') }} as amendments
        on
            lags.signal = amendments.signal
            and lags.location = amendments.location
            and lags.lag_date = amendments.date
            and {{ held_on('lags.issued_on', 'amendments') }}
    left join {{ finals }} as finals
        on
            lags.signal = finals.signal
            and lags.location = finals.location
            and lags.lag_date = finals.date
    where lags.lag <= 2 and lags.signal = coalesce({{ only_signal() }}, lags.signal)
{%- endmacro %}

{# Aggregates that turn a week's rows of `recent_lags` into columns. #}
{% macro issued_lag_columns(lags) -%}
    max({{ lags }}.value) filter (where {{ lags }}.lag = 0) as issued_lag_0,
    max({{ lags }}.value) filter (where {{ lags }}.lag = 1) as issued_lag_1,
    max({{ lags }}.value) filter (where {{ lags }}.lag = 2) as issued_lag_2
{%- endmacro %}
