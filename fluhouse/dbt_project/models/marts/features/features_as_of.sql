{{ config(
    materialized='table_macro',
    contract={'enforced': not var('user_features', [])},
    meta={'parameters': 'day, final_signal := null, corrected := false, only_signal := null'}
) }}

with weeks as (
    select * from {{ ref('int_weeks_as_of') }}(
        {{ as_of_day() }}, {{ final_signal() }}, {{ corrected() }}, {{ only_signal() }}
    )
)

select
    trends.*,  -- noqa: CV03
{% for feature in var('user_features', []) if execute %}
    own_{{ loop.index }}.value as "{{ feature.feature }}",
{% endfor %}
from ({{ trend_features('weeks') }}) as trends
{% for feature in var('user_features', []) if feature is mapping %}
    left join {{ ref('user_feature_' ~ feature.feature) }}({{ as_of_day() }}) as own_{{ loop.index }}
        on
            trends.location = own_{{ loop.index }}.location
            and trends.date = own_{{ loop.index }}.date
            and trends.signal = coalesce(own_{{ loop.index }}.signal, trends.signal)
{% endfor %}
