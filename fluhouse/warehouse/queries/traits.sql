with links as (
    select signal, map(list(role), list(others)) as others
    from internal.signal_links
    group by signal
),

sums as (
    select part as signal, min(signal) as name from internal.int_sum_parts
    group by part
),

-- Signals that can be added up, such as three diseases' admissions. Their samples are joint.
families as (
    select
        signal,
        list(signal) over (
            partition by signals.kind, signals.calendar, coalesce(signals.unit, sums.name, signal)
            order by signal rows between unbounded preceding and unbounded following
        ) as family
    from signals
    left join sums using (signal)
    where
        signals.parent_signal is null
        and signals.sum_of is null
        and (signals.kind != 'percent' or sums.name is not null)
),

-- A signal has as many samples as any in its family, so that each id is there to be added.
samples as (
    select families.signal, max(tasks.n_samples) as samples_taken
    from families
    inner join internal.int_hub_tasks as tasks on list_contains(families.family, tasks.signal)
    where tasks.quantity = 'incidence'
    group by families.signal
),

groups as (
    select
        own.signal,
        own.parent_signal,
        list(own.signal) over alike as groups
    from signals as own
    inner join signals as whole on own.parent_signal = whole.signal
    where own.is_loaded and own.calendar = whole.calendar and own.kind = whole.kind
    window alike as (
        partition by own.parent_signal, own.stratifier
        order by own.signal rows between unbounded preceding and unbounded following
    )
),

parents as (
    select parent_signal as signal, list(signal order by signal) as own_groups from groups
    group by parent_signal
),

companions as (
    select signal, unnest(companions) as name, generate_subscripts(companions, 1) as position
    from signals
),

-- A companion's days come in before its weeks are finished.
by_day as (
    select
        companions.signal,
        list(coalesce(described.daily_signal, name) order by position) as companions
    from companions
    left join signals as described on companions.name = described.signal
    group by companions.signal
),

asked as (
    select
        signal,
        list_sort(list_distinct(flatten(list(extra_levels)))) as extra_levels,
        max(n_samples) as samples_taken,
        max(n_samples) filter (where requires_samples) as samples_required
    from internal.int_hub_tasks
    where quantity = 'incidence' and coalesce(hub = $hub, true)
    group by signal
)

select
    signals.signal,
    signals.disease,
    signals.histories,
    coalesce(by_day.companions, []) as companions,
    coalesce(string_split(links.others['analogs'], ' '), []) as analogs,
    links.others['daily_form'] as daily_form,
    links.others['rate_form'] as rate_form,
    links.others['share_reporting'] as share_reporting,
    coalesce(known.has_rate_change, false) as has_rate_change,
    if(known.peak_bin_width > 0, [known.peak_bin_width, known.last_peak_bin], null) as peak_bins,
    coalesce(asked.extra_levels, []) as extra_levels,
    coalesce(greatest(asked.samples_taken, samples.samples_taken), 0) as samples_taken,
    coalesce(asked.samples_required, 0) as samples_required,
    coalesce(string_split(diseases.relatives, ' '), []) as relatives,
    coalesce(signals.daily_signal, links.others['daily_form']) as by_day,
    groups.parent_signal as parent,
    coalesce(signals.sum_of, []) as sum_of,
    coalesce(groups.groups, []) as groups,
    coalesce(parents.own_groups, []) as own_groups,
    if(signals.age_from is null, [], [signals.age_from, coalesce(signals.age_to, 999)]) as ages,
    coalesce(families.family, []) as family
from signals
left join internal.diseases as diseases on signals.disease = diseases.disease
left join internal.known_signals as known using (signal)
left join links using (signal)
left join asked using (signal)
left join families using (signal)
left join groups using (signal)
left join parents using (signal)
left join by_day using (signal)
left join samples
    on coalesce(signals.parent_signal, signals.sum_of[1], signals.signal) = samples.signal
