-- A team's many submissions, or a hub's many releases, are summed up in one row.
with files as (
    select *, case when count(*) over (partition by format) <= 12 then load_id end as alone
    from loads
    where load_id in (select unnest(cast($load_ids as integer[]))) and n_rows + n_skipped > 0
)

select
    format,
    case
        when count(*) = 1 then 'Load ' || min(load_id)
        else printf('Loads %d to %d', min(load_id), max(load_id))
    end as loads,
    arg_min(file_name, load_id)
    || case when count(*) > 1 then printf(' and %d more', count(*) - 1) else '' end as file_name,
    sum(n_rows) as n_rows,
    sum(n_added) as n_added,
    sum(n_revised) as n_revised,
    sum(n_skipped) as n_skipped,
    sum(n_overriding) as n_overriding,
    list_sort(list_distinct(flatten(list(notes)))) as notes
from files
group by format, alone
order by min(load_id)
