{{ config(meta={'by_signal': true}) }}

-- Everything that a forecast may read, with the day from which it may. A run's fingerprint folds
-- the digests up to its cutoff, so a later release never makes an old run stale.
with versions as (
    select *, min(valid_from) over (partition by series_id, scale_id) as downloaded_on
    from {{ ref('int_searches') }}
    -- One that was replaced on its own day was never known.
    where valid_to is distinct from valid_from
),

-- A download goes by its rank and not by its load, so that equal homes give equal digests.
searches as (
    select
        *,
        (
            dense_rank() over (partition by series_id order by downloaded_on, scale_id),
            dense_rank() over (partition by series_id, valid_from order by scale_id)
        ) as download
    from versions
),

amendments as (
    select
        *,
        row_number() over (partition by signal, location, date, valid_from order by batch) as nth
    from {{ ref('stg_amendments') }}
),

inputs as (
    select
        signal,
        valid_from as known_from,
        is_assumed,
        concat_ws('|', location, date, valid_from, is_assumed, value) as content
    from {{ ref('observations') }}

    -- A place's peers and population count from the first day on which it has a value.
    union all

    select
        signal,
        min(observations.valid_from) as known_from,
        false as is_assumed,
        any_value(
            concat_ws(
                '|', location, peer_group, peers.region, peers.ancestors, places.population,
                own.population
            )
        ) as content
    from {{ ref('observations') }} as observations
    inner join {{ ref('int_places') }} as places using (location)
    inner join {{ ref('int_peers') }} as peers using (location)
    left join {{ ref('signal_populations') }} as own using (signal, location)
    group by signal, location

    union all

    select
        signal,
        least(cutoff, usual_cutoff) as known_from,
        false as is_assumed,
        concat_ws('|', reference_date, cutoff) as content
    from {{ ref('rounds') }}
    where is_loaded and not is_cancelled

    -- No signal can have a space in its name.
    union all

    select
        signal || ' amendments' as signal,
        valid_from as known_from,
        false as is_assumed,
        concat_ws('|', location, date, valid_from, reported, value, nth) as content
    from amendments

    union all

    select
        'search volume' as signal,
        valid_from as known_from,
        is_assumed,
        concat_ws('|', series_id, download, date, valid_from, is_assumed, value) as content
    from searches

    -- What is known of a query has no date, so it counts as assumed from the query's first day.
    union all

    select
        'query priors' as signal,
        (
            select min(searches.valid_from) from searches
            where searches.query = priors.query
        ) as known_from,
        true as is_assumed,
        cast(priors as varchar) as content
    from {{ ref('int_query_priors') }} as priors
    where coalesce(similarity, loaded_deceptiveness, wikipedia_deceptiveness) is not null

    union all

    select
        'Wikipedia distances' as signal,
        date '1990-01-01' as known_from,
        true as is_assumed,
        concat_ws('|', root, article, distance) as content
    from {{ ref('wikipedia_distances') }}
)

select
    signal,
    known_from,
    bool_or(is_assumed) as has_assumed,
    -- A sum, since under XOR two equal parts would cancel.
    cast(sum(md5_number_lower(content)) as decimal(38, 0)) as digest
from inputs
group by signal, known_from
