{# What the scores of a pmf need of each row. `x` is a bin's start. `position` is scaled so that
   five bins, or one week, are 5 apart. #}
{% macro pmf_columns() -%}
    {%- set order = ['large_decrease', 'decrease', 'stable', 'increase', 'large_increase'] -%}
    case when outcomes is null then cast(output_type_id as double) end as x,
    list_contains(outcomes, output_type_id) as is_outcome,
    case when x is null then list_position({{ order }}, output_type_id) end as rank,
    case when rank is not null then list_position({{ order }}, outcomes[1]) end as true_rank,
    case
        when x is not null then round(10 * x)
        when output_type_id = 'none' then -100
        when rank is null then 5 * (try_cast(output_type_id as date) - date '1990-01-06') // 7
    end as position
{%- endmacro %}

{# The ILI challenge's rules: floored at -10, and multibin also counts the five bins, or the one
   week, on either side. #}
{% macro log_scores(pmfs) -%}
    with true_bins as (
        select
            forecast_id,
            truth_id,
            max(x) filter (where x <= round(observed, 1)) as true_x,
            coalesce(list(position) filter (where is_outcome), [round(10 * true_x)]) as positions
        from {{ pmfs }}
        group by forecast_id, truth_id
    ),

    marked as (
        select
            *,
            is_outcome or x = true_x as is_true,
            list_min(list_transform(positions, lambda each: abs(each - position))) <= 5 as is_near
        from {{ pmfs }}
        inner join true_bins using (forecast_id, truth_id)
    )

    select
        forecast_id,
        truth_id,
        ln(greatest({{ probability('is_true') }}, exp(-10))) as log_score,
        case
            when count(position) > 0 then ln(greatest({{ probability('is_near') }}, exp(-10)))
        end as multibin_log_score
    from marked
    group by forecast_id, truth_id
{%- endmacro %}

{# The ranked probability score: the squared errors of the cumulative probabilities. #}
{% macro score_rate_changes(pmfs) -%}
    select
        forecast_id,
        truth_id,
        {{ step_error(1) }} + {{ step_error(2) }} + {{ step_error(3) }} + {{ step_error(4) }} as rps
    from {{ pmfs }}
    where rank is not null
    group by forecast_id, truth_id, true_rank
{%- endmacro %}

{% macro step_error(rank) -%}
    pow({{ probability('rank <= %d' % rank) }} - cast(true_rank <= {{ rank }} as integer), 2)
{%- endmacro %}

{# An aggregate. A forecast's probabilities are rescaled to add up to 1. #}
{% macro probability(condition) -%}
    sum(if({{ condition }}, value, 0)) / sum(value)
{%- endmacro %}
