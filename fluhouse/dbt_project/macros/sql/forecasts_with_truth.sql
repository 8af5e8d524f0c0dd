{# The shown weekly forecasts whose week is in `truth` (signal, location, date, value).
   Horizon -1 is a week that was already reported, and FluSight never scores it. #}
{% macro forecasts_with_truth(truth) -%}
    select
        forecasts.* exclude (is_shown, n_levels),
        truth.value as observed,
        forecasts.n_levels between 1 and 22 as has_missing_levels
    from {{ ref('int_forecast_keys') }} as forecasts
    inner join {{ truth }} as truth
        on
            forecasts.signal = truth.signal
            and forecasts.location = truth.location
            and forecasts.target_end_date = truth.date
    where forecasts.is_shown and forecasts.target = 'incidence' and forecasts.horizon >= 0
{%- endmacro %}
