{% macro quantile_levels() -%}
    (
        0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
        0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99
    )
{%- endmacro %}

{# WIS, its parts and the median's error (Bracher et al. 2021), as aggregates over the 23 levels.
   Each interval's width and each miss is counted through its two ends, so no pairing is needed. #}
{% macro interval_scores(q, y, suffix) -%}
    2 * avg((cast({{ y }} <= {{ q }} as integer) - level) * ({{ q }} - {{ y }})) as wis{{ suffix }},
    2 * avg(sign(level - 0.5) * least(level, 1 - level) * {{ q }}) as dispersion{{ suffix }},
    avg((1 - sign(level - 0.5)) * greatest({{ q }} - {{ y }}, 0)) as overprediction{{ suffix }},
    avg((1 + sign(level - 0.5)) * greatest({{ y }} - {{ q }}, 0)) as underprediction{{ suffix }},
    max({{ q }} - {{ y }}) filter (where level = 0.5) as error{{ suffix }},
    max(abs({{ q }} - {{ y }})) filter (where level = 0.5) as ae_median{{ suffix }}
{%- endmacro %}

{% macro covered(lower, upper) -%}
    bool_and(case level when {{ lower }} then q <= observed when {{ upper }} then q >= observed end)
{%- endmacro %}

{# Scores for `requests` (forecast_id, observed). A forecast that lacks a level gets no row. #}
{% macro score_quantiles(requests) -%}
    select
        forecast_id,
        observed,
        {{ interval_scores('q', 'observed', '') }},
        {{ interval_scores('log_q', 'log_observed', '_log') }},
        {{ covered(0.25, 0.75) }} as coverage_50,
        {{ covered(0.05, 0.95) }} as coverage_90,
        {{ covered(0.025, 0.975) }} as coverage_95
    from (
        select
            forecast_id,
            requests.observed,
            quantiles.level,
            quantiles.value as q,
            ln(1 + greatest(quantiles.value, 0)) as log_q,
            ln(1 + greatest(requests.observed, 0)) as log_observed
        from {{ requests }} as requests
        inner join {{ ref('int_forecast_values') }} as quantiles using (forecast_id)
        where quantiles.level in {{ quantile_levels() }}
    ) as compared
    group by forecast_id, observed
    having count(*) = 23
{%- endmacro %}
