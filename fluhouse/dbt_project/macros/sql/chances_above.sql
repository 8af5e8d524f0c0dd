{# The chance of passing each of `limits` (name, signal, places, value, is_in_beds, model_id) in
   each coming week, and by then. #}
{% macro chances_above(limits) -%}
    with forecasts as (
        select
            limits.name,
            signal,
            location,
            due.model_id,
            due.reference_date,
            due.target_end_date,
            due.forecast_id,
            limits.value / if(limits.is_in_beds, beds.beds_per_admission, 1) as bar
        from {{ ref('int_due_forecasts_as_of') }}(
            {{ as_of_day() }}, only_signal := {{ only_signal() }}
        ) as due
        inner join {{ limits }} as limits using (signal)
        left join {{ ref('int_beds_per_admission_as_of') }}(
            {{ as_of_day() }}, only_signal := {{ only_signal() }}
        ) as beds using (signal, location)
        where
            due.is_outlook
            and due.target = 'incidence'
            and coalesce(due.model_id = limits.model_id, due.preference = 1)
            and coalesce(list_contains(limits.places, location), true)
            and bar is not null
    ),

    outputs as (
        select
            forecasts.*,
            output_type_id,
            level,
            value,
            { 'level': level, 'gap': abs(value - bar) } as neighbour
        from forecasts
        inner join {{ ref('int_forecast_values') }} using (forecast_id)
        where output_type in ('quantile', 'sample')
    ),

    around as (
        select
            name,
            signal,
            location,
            model_id,
            reference_date,
            target_end_date,
            count(level) as n_levels,
            max(neighbour) filter (where level is not null and value <= bar) as under_bar,
            min(neighbour) filter (where level is not null and value > bar) as over_bar,
            -- Beyond the outermost quantiles, the log odds go on as they do between them.
            greatest(arg_max(value, level) - arg_min(value, level), 1e-12)
            / nullif({{ log_odds('max(level)') }} - {{ log_odds('min(level)') }}, 0) as tail_step,
            list(output_type_id) filter (where level is null and value > bar) as passing_paths,
            count(*) - count(level) as n_paths
        from outputs
        group by name, signal, location, model_id, reference_date, target_end_date
    ),

    weekly as (
        select
            * exclude (passing_paths),
            coalesce(passing_paths, []) as passing,
            case
                when n_levels < 3 then len(passing) / n_paths
                when over_bar is null
                    then 1 / (1 + exp(least({{ log_odds('under_bar.level') }} + under_bar.gap / tail_step, 700)))
                when under_bar is null
                    then 1 / (1 + exp({{ log_odds('over_bar.level') }} - over_bar.gap / tail_step))
                else 1 - {{ level_between('under_bar', 'over_bar') }}
            end as chance
        from around
        where n_levels >= 3 or n_paths > 0
    ),

    -- To the likeliest week so far, add the paths that pass only in another. Without paths, the
    -- other weeks count for a quarter of independent ones, since neighbouring weeks go together.
    so_far as (
        select
            *,
            min(n_paths) over weeks > 0 as has_paths,
            max(chance) over weeks as highest,
            len(list_distinct(flatten(list(passing) over weeks)))
            - arg_max(len(passing), (chance, target_end_date)) over weeks as n_other_paths,
            product(1 - chance) over weeks as none_if_independent
        from weekly
        window weeks as (partition by name, location order by target_end_date)
    )

    select
        name,
        signal,
        location,
        model_id,
        reference_date,
        target_end_date,
        chance,
        max(
            if(
                has_paths,
                least(highest + n_other_paths / n_paths, 1),
                greatest(1 - pow(1 - highest, 0.75) * pow(none_if_independent, 0.25), highest)
            )
        ) over (partition by name, location order by target_end_date) as chance_by_then,
        has_paths
    from so_far
{%- endmacro %}

{% macro log_odds(level) -%}
    ln(greatest({{ level }}, 1e-9) / greatest(1 - {{ level }}, 1e-9))
{%- endmacro %}
