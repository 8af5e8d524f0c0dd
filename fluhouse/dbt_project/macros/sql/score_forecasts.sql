{# Every score that the stored outputs determine, for `requests`: rows of `truths`. #}
{% macro score_forecasts(requests) -%}
    with outputs as not materialized (
        select requests.*, outputs.* exclude (forecast_id)
        from {{ requests }} as requests
        inner join {{ ref('int_forecast_values') }} as outputs using (forecast_id)
    ),

    pmfs as (
        select
            *,
            value / sum(value) over (partition by forecast_id, truth_id) as p,
            outcomes is null as is_binned,
            case when is_binned then cast(output_type_id as double) end as x
        from outputs
        where output_type = 'pmf'
    ),

    -- A forecast with quantiles of its own needs none from its bins.
    bins as (
        select pmfs.* from pmfs
        inner join {{ ref('int_forecasts') }} as forecasts using (forecast_id)
        where pmfs.is_binned and forecasts.n_levels = 0
    ),

    quantiles as (
        select forecast_id, truth_id, observed, level, value as q
        from outputs
        where level in {{ quantile_levels() }}
        union all
        {{ quantiles_of_bins('bins') }}
    ),

    samples as (
        select
            forecast_id,
            truth_id,
            value as x,
            observed as y,
            1 / count(*) over (partition by forecast_id, truth_id) as p
        from outputs
        where output_type = 'sample'
    ),

    ordered_categories as (
        select
            forecast_id,
            truth_id,
            p,
            {{ rate_change_rank('output_type_id') }} as x,
            {{ rate_change_rank('outcomes[1]') }} as y
        from pmfs
        where x is null and {{ rate_change_rank('output_type_id') }} is not null
    )

    select *
    from (select forecast_id, truth_id from {{ requests }}) as requests
    left join ({{ score_quantiles('quantiles') }}) using (forecast_id, truth_id)
    left join ({{ log_scores('pmfs') }}) using (forecast_id, truth_id)
    left join ({{ ranked_score('samples', 'crps') }}) using (forecast_id, truth_id)
    left join ({{ ranked_score('ordered_categories', 'rps') }}) using (forecast_id, truth_id)
{%- endmacro %}

{% macro rate_change_rank(category) -%}
    list_position(
        ['large_decrease', 'decrease', 'stable', 'increase', 'large_increase'], {{ category }}
    )
{%- endmacro %}

{# The ILI challenge's rules: floored at -10, and multibin also counts the five bins, or the one
   week, on either side. `position` is scaled so that both are within 5. #}
{% macro log_scores(pmfs) -%}
    with placed as (
        select
            *,
            coalesce(
                round(10 * x), 5 * (try_cast(output_type_id as date) - date '1990-01-06') // 7,
                case when output_type_id = 'none' then -100 end
            ) as position,
            case
                when is_binned
                    then x = max(x) filter (where x <= round(observed, 1)) over whole
                else list_contains(outcomes, output_type_id)
            end as is_true
        from {{ pmfs }}
        window whole as (partition by forecast_id, truth_id)
    ),

    widened as (
        select
            *,
            bool_or(is_true) over (
                partition by forecast_id, truth_id
                order by position range between 5 preceding and 5 following
            ) as is_near
        from placed
    )

    select
        forecast_id,
        truth_id,
        ln(greatest(sum(p) filter (where is_true), exp(-10))) as log_score,
        case
            when count(position) > 0 then ln(greatest(sum(p) filter (where is_near), exp(-10)))
        end as multibin_log_score
    from widened
    group by forecast_id, truth_id
{%- endmacro %}

{# E|X - y| - E|X - X'| / 2 for `points` (forecast_id, truth_id, x, p, y): the CRPS of samples, and
   the ranked probability score of categories. Sorting spares the sum over pairs. #}
{% macro ranked_score(points, name) -%}
    select forecast_id, truth_id, sum(p * (abs(x - y) - x * (2 * cumulated - p - 1))) as {{ name }}
    from (
        select
            *,
            sum(p) over (partition by forecast_id, truth_id order by x rows unbounded preceding)
                as cumulated
        from {{ points }}
    ) as cumulated
    group by forecast_id, truth_id
{%- endmacro %}

{# The columns of `scores`, from `truths` and their `scored` rows. #}
{% macro score_rows(truths, scored) -%}
    select
        forecasts.* exclude (forecast_id, is_shown, n_levels, n_bins, season),
        truths.observed,
        array_to_string(truths.outcomes, ',') as observed_category,
        forecasts.n_levels between 1 and 22 as has_missing_levels,
        scored.* exclude (forecast_id, truth_id)
    from {{ ref('int_forecast_keys') }} as forecasts
    inner join {{ truths }} as truths using (forecast_id)
    inner join {{ scored }} as scored using (forecast_id, truth_id)
{%- endmacro %}
