{{ config(materialized='incremental', incremental_strategy='append') }}

-- Score each forecast once for each truth and set of levels. A score depends on nothing else, and a
-- forecast never changes, so a release rescores just the forecasts whose truth it moved.
with latest_truths as (
    select * from {{ ref('int_truths') }}
    where truth_day = {{ latest_day() }}
),

-- List what to score on: the latest truth on each forecast's own levels, and each evaluation set's
-- truth on that set's levels.
wanted_truths as (
    {{ on_own_levels('latest_truths') }}
    union all by name
    select truths.* replace (xor(truths.truth_id, tasks.level_set) as truth_id), tasks.level_set
    from {{ ref('int_evaluation_tasks') }} as tasks
    inner join {{ ref('int_truths') }} as truths using (forecast_id, truth_day)
),

-- Leave out what an earlier build has scored.
unscored_truths as (
    select distinct * exclude (truth_day)
    from wanted_truths
    {% if is_incremental() %}
        anti join {{ this }} using (forecast_id, truth_id)
    {% endif %}
)

select * from ({{ score_forecasts('unscored_truths') }})
