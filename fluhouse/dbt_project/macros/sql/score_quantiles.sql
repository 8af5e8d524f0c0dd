{% macro quantile_levels() -%}
    (
        0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
        0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99
    )
{%- endmacro %}

{# WIS, its parts and the median's error (Bracher et al. 2021), as aggregates over the levels.
   Each interval's width and each miss is counted through its two ends, so no pairing is needed.
   Every term is a distance from the truth, so that large values lose no digits. #}
{% macro interval_scores(q, y, suffix) -%}
    {%- set miss = '(' ~ q ~ ' - ' ~ y ~ ')' -%}
    2 * sum((if({{ y }} <= {{ q }}, 1, 0) - level) * {{ miss }}) / count(*) as wis{{ suffix }},
    2 * sum(signed_tail * {{ miss }}) / count(*) as dispersion{{ suffix }},
    sum((1 - side) * (abs({{ miss }}) + {{ miss }}) / 2) / count(*) as overprediction{{ suffix }},
    sum((1 + side) * (abs({{ miss }}) - {{ miss }}) / 2) / count(*) as underprediction{{ suffix }},
    sum(if(side = 0, {{ q }} - {{ y }}, null)) as error{{ suffix }},
    abs(error{{ suffix }}) as ae_median{{ suffix }}
{%- endmacro %}

{# Whether the truth lies between two levels, or null without both. An end adds 4 if the truth is
   on its inner side, and else 3: one sum is far quicker than filtered aggregates. #}
{% macro covered(lower, upper) -%}
    case sum(if(level = {{ lower }} or level = {{ upper }}, if(is_inside, 4, 3), 0))
        when 8 then true when 7 then false when 6 then false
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
        select
            *,
            ln(1 + greatest(q, 0)) as log_q,
            case when observed >= 0 then ln(1 + observed) end as log_observed,
            cast(sign(level - 0.5) as double) as side,
            side * least(level, 1 - level) as signed_tail,
            side * (q - observed) >= 0 as is_inside
        from {{ quantiles }}
    ) as compared
    group by forecast_id, truth_id
    having count(*) = {{ n_levels }}
{%- endmacro %}
