{{ config(
    materialized='table_macro',
    contract={'enforced': not var('user_features', [])},
    meta={'parameters': 'day, final_signal := null, corrected := false, only_signal := null, '
        ~ 'only_locations := null'}
) }}

with weeks as materialized (
    select
        *,
        cast(hash(signal, location) >> 20 as bigint) as series,
        (series << 16) + period_number as cell,
        hash(signal, peer_group, date) as peers,
        hash(signal, peer_group, region, date) as neighbours,
        true as is_wanted,
        true as is_recent
    from
        {{ ref('int_weeks_as_of') }}(
            {{ as_of_day() }}, {{ final_signal() }}, {{ corrected() }}, {{ only_signal() }}
        )
    where coalesce(list_contains(cast(only_locations as varchar[]), location), true)
),

trends as (
    {{ trend_features('weeks') }}
)

select
    weeks.signal,
    weeks.location,
    weeks.date,
    weeks.value,
    weeks.is_assumed,
    weeks.backfill_sd,
    weeks.is_atypical,
    weeks.issued_lag_0,
    weeks.issued_lag_1,
    weeks.issued_lag_2,
    weeks.weeks_from_christmas,
    trends.* exclude (cell),  -- noqa: CV03
{% for feature in var('user_features', []) if execute %}
    own_{{ loop.index }}.value as "{{ feature.feature }}",
{% endfor %}
from weeks
inner join trends using (cell)
{% for feature in var('user_features', []) if feature is mapping %}
    left join {{ ref('user_feature_' ~ feature.feature) }}({{ as_of_day() }}) as own_{{ loop.index }}
        on
            weeks.location = own_{{ loop.index }}.location
            and weeks.date = own_{{ loop.index }}.date
            and weeks.signal = coalesce(own_{{ loop.index }}.signal, weeks.signal)
{% endfor %}
