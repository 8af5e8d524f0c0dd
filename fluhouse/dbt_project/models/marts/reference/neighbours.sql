with borders as (
    select location, unnest(string_split(others, ' ')) as neighbour
    from {{ ref('land_borders') }}
)

select location, neighbour from borders
union all
select neighbour as location, location as neighbour from borders
order by location, neighbour
