{% macro quantile_levels() -%}
    (
        0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
        0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99
    )
{%- endmacro %}

{# WIS, its parts and the median's error (Bracher et al. 2021), as aggregates over the levels.
   Each interval's width and each miss is counted through its two ends, so no pairing is needed. #}
{% macro interval_scores(q, y, suffix) -%}
    2 * avg((cast({{ y }} <= {{ q }} as integer) - level) * ({{ q }} - {{ y }})) as wis{{ suffix }},
    2 * avg(sign(level - 0.5) * least(level, 1 - level) * {{ q }}) as dispersion{{ suffix }},
    avg((1 - sign(level - 0.5)) * greatest({{ q }} - {{ y }}, 0)) as overprediction{{ suffix }},
    avg((1 + sign(level - 0.5)) * greatest({{ y }} - {{ q }}, 0)) as underprediction{{ suffix }},
    max({{ q }} - {{ y }}) filter (where level = 0.5) as error{{ suffix }},
    abs(error{{ suffix }}) as ae_median{{ suffix }}
{%- endmacro %}

{% macro covered(lower, upper) -%}
    case
        when count(*) filter (where level in ({{ lower }}, {{ upper }})) = 2 then bool_and(
            case level when {{ lower }} then q <= observed when {{ upper }} then q >= observed end
        )
    end
{%- endmacro %}

{# The 23 quantiles of `bins` (forecast_id, truth_id, observed, x, value). Reports were rounded to
   0.1, so the bin that starts at x is taken as uniform over x +- 0.05. #}
{% macro quantiles_of_bins(bins) -%}
    select
        forecast_id,
        truth_id,
        observed,
        level,
        arg_min(x - 0.05 + 0.1 * (level - below) / p, x) as q
    from (
        select
            forecast_id,
            truth_id,
            observed,
            x,
            value / total as p,
            sum(value) over rising / total - p as below
        from {{ bins }}
        inner join (select forecast_id, truth_id, sum(value) as total from {{ bins }} group by all)
            using (forecast_id, truth_id)
        where value > 0
        window rising as (partition by forecast_id, truth_id order by x rows unbounded preceding)
    ) as cumulated
    cross join (select cast(unnest(list_value{{ quantile_levels() }}) as double) as level) as levels
    -- Rounding must not leave a level between two bins.
    where level between below - 1e-9 and below + p
    group by forecast_id, truth_id, observed, level
{%- endmacro %}

{# Scores for `quantiles` (forecast_id, truth_id, observed, level, q). One that lacks a level gets
   no row. #}
{% macro score_quantiles(quantiles, n_levels=23) -%}
    select
        forecast_id,
        truth_id,
        {{ interval_scores('q', 'observed', '') }},
        {{ interval_scores('log_q', 'log_observed', '_log') }},
        {{ covered(0.25, 0.75) }} as coverage_50,
        {{ covered(0.05, 0.95) }} as coverage_90,
        {{ covered(0.025, 0.975) }} as coverage_95
    from (
        select *, ln(1 + greatest(q, 0)) as log_q, ln(1 + greatest(observed, 0)) as log_observed
        from {{ quantiles }}
    ) as compared
    group by forecast_id, truth_id
    having count(*) = {{ n_levels }}
{%- endmacro %}
