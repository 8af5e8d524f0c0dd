with links as (
    select signal, map(list(role), list(others)) as others
    from internal.signal_links
    group by signal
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
    signal,
    signals.disease,
    signals.histories,
    signals.companions,
    coalesce(string_split(links.others['analogs'], ' '), []) as analogs,
    links.others['daily_form'] as daily_form,
    links.others['rate_form'] as rate_form,
    links.others['share_reporting'] as share_reporting,
    coalesce(known.has_rate_change, false) as has_rate_change,
    if(known.peak_bin_width > 0, [known.peak_bin_width, known.last_peak_bin], null) as peak_bins,
    coalesce(asked.extra_levels, []) as extra_levels,
    coalesce(asked.samples_taken, 0) as samples_taken,
    coalesce(asked.samples_required, 0) as samples_required,
    coalesce(string_split(diseases.relatives, ' '), []) as relatives
from signals
left join internal.diseases as diseases on signals.disease = diseases.disease
left join internal.known_signals as known using (signal)
left join links using (signal)
left join asked using (signal)
