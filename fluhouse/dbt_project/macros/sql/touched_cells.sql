{# Selects the signal, location and date of each value whose versions in `built` must be rebuilt.

   A signal's versions stay valid while the loads that they were built from are unchanged. Then only
   reports from newer loads matter, except those that come after every release and repeat the latest
   value. Any other signal is rebuilt whole. #}
{% macro touched_cells(built) -%}
    -- Find the signals whose earlier loads are unchanged since the last build.
    with valid_signals as (
        select signal, loads.next_load_id, loads.last_release
        from (
            select signal, max(built_from) as load_id, arg_max(built_digest, built_from) as digest
            from {{ built }}
            group by signal
        ) as last_builds
        inner join {{ ref('int_signal_loads') }} as loads using (signal, load_id, digest)
    ),

    -- Take those signals' reports from the loads since.
    new_reports as (
        select reports.*, valid_signals.last_release
        from {{ ref('stg_reports') }} as reports
        inner join valid_signals using (signal)
        where
            reports.load_id >= valid_signals.next_load_id
            and reports.load_id >= (select min(own.next_load_id) from valid_signals as own)
    ),

    -- Look up the latest built version of each value that was reported again.
    latest_versions as (
        select
            signal,
            location,
            date,
            arg_max_null(value, valid_from) as value,
            arg_max_null(below, valid_from) as below,
            arg_max(is_assumed, valid_from) as is_assumed
        from {{ built }}
        semi join new_reports using (signal, location, date)
        where starts_version
        group by signal, location, date
    ),

    -- Find the signals that are new, or whose earlier loads have changed.
    outdated_signals as (
        select signal from {{ ref('int_signal_loads') }}
        except
        select signal from valid_signals
    )

    -- Keep the new reports, unless they only repeat the latest value in a later release.
    select signal, location, date
    from new_reports
    left join latest_versions using (signal, location, date)
    where (
        new_reports.released_on > new_reports.last_release
        and new_reports.value is not distinct from latest_versions.value
        and new_reports.below is not distinct from latest_versions.below
        and latest_versions.is_assumed is not true
    ) is not true

    union

    -- Add all that is now reported of the outdated signals.
    select signal, location, date from {{ ref('stg_reports') }}
    semi join outdated_signals using (signal)

    union

    -- Add all that was built of outdated or unloaded signals, since its reports may be gone.
    select signal, location, date from {{ built }}
    anti join valid_signals using (signal)
{%- endmacro %}
