select
    signal,
    known_from,
    cast(sum(digest) over so_far as varchar) as digest_so_far,
    bool_or(has_assumed) over so_far as has_any_assumed
from internal.int_input_digests
window so_far as (partition by signal order by known_from)
order by signal, known_from
