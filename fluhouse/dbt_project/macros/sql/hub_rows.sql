{# Every stored forecast that `tasks` ask for, in the hub's own codes, units and levels. `tasks` has
   the columns of `int_hub_tasks`, with a round_id, reference_date and cutoff in each row. #}
{% macro hub_rows(tasks) -%}
    with cells as (
        select
            * exclude (codes, locations, round_ids, reference_dates, deadlines),
            -- A hub that the home does not know has no runs of its own, and takes any.
            if(hub in (select known.hub from {{ ref('hub_targets') }} as known), hub, '') as scope,
            unnest(codes) as code,
            unnest(locations) as location,
            generate_subscripts(codes, 1) as location_number
        from {{ tasks }}
        semi join {{ ref('int_runs') }} using (signal, reference_date)
    ),

    asked as (
        select
            cells.* exclude (cutoff, horizons, required_horizons, scored_levels, last_week),
            forecasts.forecast_id,
            forecasts.run_id,
            forecasts.model_id,
            forecasts.basis,
            forecasts.horizon + cells.first_horizon as horizon,
            forecasts.target_end_date,
            coalesce(superseded.is_shown, true) as is_shown,
            coalesce(superseded.shows_samples, true) as shows_samples,
            forecasts.basis = 'external' as is_external,
            coalesce(forecasts.cutoff > cells.cutoff, false) as is_after_cutoff
        from cells
        inner join {{ ref('int_forecast_keys') }} as forecasts
            using (signal, reference_date, location)
        inner join {{ ref('int_runs') }} as runs using (run_id)
        left join {{ ref('int_superseded') }} as superseded
            on forecasts.forecast_id = superseded.forecast_id and cells.scope = superseded.scope
        where
            forecasts.target = cells.quantity
            and {{ is_in_scope('runs', 'cells.scope') }}
            and (
                forecasts.horizon is null
                or forecasts.horizon + first_horizon in cells.horizons
                or (forecasts.horizon >= 0 and forecasts.target_end_date <= cells.last_week)
            )
    ),

    outputs as (
        select
            asked.* replace (asked.is_shown and (output_type != 'sample' or shows_samples) as is_shown),
            stored.* exclude (forecast_id, batch)
        from asked
        inner join {{ ref('int_forecast_values') }} as stored using (forecast_id)
    ),

    with_medians as (
        select * from outputs
        where output_type != 'quantile' or list_contains(levels, level)
        union all
        select * replace ('median' as output_type, null as output_type_id) from outputs
        where level = 0.5 and not is_external
    ),

    numbered as (
        select
            *,
            case
                when output_type = 'sample' and not is_external
                    then cast(regexp_extract(output_type_id, '\d+$') as integer)
            end as sample_number,
            sample_number is not null and output_type_id like 'all-%' as is_joint,
            if(output_type = 'pmf' or factor = 1, value, round(value * factor, 12)) as converted
        from with_medians
        where list_contains(output_types, output_type)
    )

    select
        hub,
        model_id,
        basis,
        round_id,
        target,
        horizon,
        target_end_date,
        code as location,
        output_type,
        {{ hub_sample_id() }} as output_type_id,
        if(list_contains(whole_types, output_type), round(converted), converted) as value,
        stratum,
        signal,
        location as our_location,
        run_id,
        forecast_id,
        task,
        scope,
        is_joint,
        is_shown,
        is_after_cutoff
    from numbered
    where coalesce(sample_number < n_samples, true)
{%- endmacro %}

{# A hub reads equal ids as one joint future. Signals are drawn apart, and so are locations unless
   the id begins with `all`. They then share no id, unless the hub wants samples that span them. #}
{% macro hub_sample_id() -%}
    case
        when sample_number is null then output_type_id
        when sample_ids = 'named' then concat_ws('-', output_type_id, nullif(signal_number, 1))
        when sample_ids = 'numbered' and not is_joint
            then printf('%d%04d%04d', signal_number, location_number, sample_number)
        else printf('%d%04d', signal_number, sample_number)
    end
{%- endmacro %}
