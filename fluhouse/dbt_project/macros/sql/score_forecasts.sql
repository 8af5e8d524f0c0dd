{# Every score that the stored outputs determine, for `requests`: rows of `truths` with a
   `level_set`. Each kind of output is joined and grouped on its own, which is far quicker than
   windows over them all. #}
{% macro score_forecasts(requests) -%}
    with pmfs as (
        select
            forecast_id,
            truth_id,
            observed,
            value,
            {{ pmf_columns() }}
        from {{ requests }}
        inner join {{ ref('int_forecast_values') }} using (forecast_id)
        where output_type = 'pmf'
    ),

    -- A forecast with quantiles of its own needs none from its bins.
    bins as (
        select pmfs.* from pmfs
        inner join {{ ref('int_forecasts') }} as forecasts using (forecast_id)
        where pmfs.x is not null and forecasts.n_levels = 0
    ),

    level_sets as (
        select distinct level_set, n_wanted from {{ ref('int_levels') }}
    ),

    samples as (
        select forecast_id, truth_id, observed, level_set, value
        from {{ requests }}
        inner join {{ ref('int_forecast_values') }} using (forecast_id)
        where output_type = 'sample'
    ),

    -- Nor does it need any from its samples.
    only_samples as (
        select samples.* from samples
        inner join {{ ref('int_forecasts') }} as forecasts using (forecast_id)
        where forecasts.n_levels = 0 and forecasts.n_bins = 0
    ),

    -- As a filter, since a join with the levels would be made first, for every request.
    quantiles as (
        select forecast_id, truth_id, observed, level, value as q, n_wanted
        from {{ requests }}
        inner join level_sets using (level_set)
        inner join {{ ref('int_forecast_values') }} using (forecast_id)
        where
            level is not null
            and coalesce(
                hash(level_sets.level_set, level) in (
                    select hash(wanted.level_set, wanted.level) from {{ ref('int_levels') }} as wanted
                ),
                false
            )
        union all
        select *, 23 as n_wanted from ({{ quantiles_of_bins('bins') }})
        union all
        from ({{ quantiles_of_samples('only_samples') }})
    )

    select *
    from (select forecast_id, truth_id from {{ requests }}) as requests
    left join ({{ score_quantiles('quantiles', 'any_value(n_wanted)') }}) using (forecast_id, truth_id)
    left join ({{ log_scores('pmfs') }}) using (forecast_id, truth_id)
    left join ({{ score_samples('samples') }}) using (forecast_id, truth_id)
    left join ({{ score_rate_changes('pmfs') }}) using (forecast_id, truth_id)
{%- endmacro %}

{# The samples' quantiles at the levels of their set, interpolated as R and NumPy do by default. #}
{% macro quantiles_of_samples(samples) -%}
    select forecast_id, truth_id, observed, level, q, n_wanted
    from (
        select
            *,
            level * (len(sorted) - 1) as place,
            cast(floor(place) as integer) as below,
            sorted[below + 1]
            + (place - below) * coalesce(sorted[below + 2] - sorted[below + 1], 0) as q
        from (
            select forecast_id, truth_id, observed, level_set, list_sort(list(value)) as sorted
            from {{ samples }}
            group by forecast_id, truth_id, observed, level_set
        ) as gathered
        inner join {{ ref('int_levels') }} using (level_set)
    ) as interpolated
{%- endmacro %}

{# E|X - y| - E|X - X'| / 2. Sorting spares the sum over pairs. #}
{% macro score_samples(samples) -%}
    select
        forecast_id,
        truth_id,
        miss - list_dot_product(sorted, range(1 - n, n, 2)) / (n * n) as crps
    from (
        select
            forecast_id,
            truth_id,
            avg(abs(value - observed)) as miss,
            count(*) as n,
            list_sort(list(value)) as sorted
        from {{ samples }}
        group by forecast_id, truth_id
    ) as gathered
{%- endmacro %}

{# The columns of `scores`, from `truths` and their `scored` rows. #}
{% macro score_rows(truths, scored) -%}
    select
        forecasts.* exclude (forecast_id, is_shown, n_levels, n_bins, season),
        truths.observed,
        array_to_string(truths.outcomes, ',') as observed_category,
        forecasts.n_levels > 0 and scored.wis is null as has_missing_levels,
        scored.* exclude (forecast_id, truth_id)
    from {{ ref('int_forecast_keys') }} as forecasts
    inner join {{ truths }} as truths using (forecast_id)
    inner join {{ scored }} as scored using (forecast_id, truth_id)
{%- endmacro %}
