{{ config(materialized='incremental', incremental_strategy='append') }}

-- A score depends only on the forecast, what came true and the levels, and a forecast never
-- changes. So each is worked out once: a release rescores just the forecasts whose truth it moved.
with latest as (
    select * from {{ ref('int_truths') }}
    where truth_day = {{ latest_day() }}
),

wanted as (
    {{ on_own_levels('latest') }}
    union all by name
    select truths.* replace (xor(truths.truth_id, tasks.level_set) as truth_id), tasks.level_set
    from {{ ref('int_evaluation_tasks') }} as tasks
    inner join {{ ref('int_truths') }} as truths using (forecast_id, truth_day)
),

unscored as (
    select distinct * exclude (truth_day)
    from wanted
    {% if is_incremental() %}
        anti join {{ this }} using (forecast_id, truth_id)
    {% endif %}
)

select * from ({{ score_forecasts('unscored') }})
