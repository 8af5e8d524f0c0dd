-- Everything that a forecast may read, with the day from which it may. A run's fingerprint folds
-- the digests up to its cutoff, so a later release never makes an old run stale.
with inputs as (
    select
        signal,
        valid_from as known_from,
        is_assumed,
        concat_ws('|', location, date, valid_from, is_assumed, value) as content
    from {{ ref('observations') }}

    union all

    select
        signal,
        least(cutoff, usual_cutoff) as known_from,
        false as is_assumed,
        concat_ws('|', reference_date, cutoff) as content
    from {{ ref('rounds') }}
    where is_loaded and not is_cancelled
)

select
    signal,
    known_from,
    bool_or(is_assumed) as has_assumed,
    bit_xor(md5_number_lower(content)) as digest
from inputs
group by signal, known_from
