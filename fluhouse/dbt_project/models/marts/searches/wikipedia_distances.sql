-- Both articles climb a level a round and keep what they have seen. They meet in the round of the
-- later one to reach a shared category. The bound on `level` is what makes cycles harmless.
with recursive parents as materialized (
    select distinct page, category
    from {{ ref('stg_wikipedia_categories') }}
    qualify batch = max(batch) over (partition by page)
),

links as (
    select * from {{ ref('stg_wikipedia_links') }}
    qualify batch = max(batch) over (partition by article)
),

pairs as (
    select article as root, link as article, link_ascii as title from links
    union
    select article as root, article, article_ascii as title from links
),

above_roots as (
    select distinct root, root as page, 0 as level from pairs
    union
    select above_roots.root, parents.category as page, above_roots.level + 1 as level
    from above_roots
    inner join parents using (page)
    where above_roots.level < 7
),

seen_by_roots as materialized (
    select root, page as category, min(level) as level
    from above_roots
    where level > 0
    group by root, page
),

-- An article stops once no further round could beat its best meeting.
climbs as (
    select root, article, article as page, 0 as level, if(root = article, 1, 8) as best
    from pairs
    union
    select
        climbs.root,
        climbs.article,
        parents.category as page,
        climbs.level + 1 as level,
        min(least(climbs.best, greatest(climbs.level + 1, coalesce(seen_by_roots.level, 8))))
            over (partition by climbs.root, climbs.article) as best
    from climbs
    inner join parents using (page)
    left join seen_by_roots
        on climbs.root = seen_by_roots.root and parents.category = seen_by_roots.category
    where climbs.level + 1 < climbs.best
)

select
    root,
    article,
    {{ title_as_query('any_value(pairs.title)') }} as query,  -- noqa: PRS
    min(climbs.best) as distance,
    least(0.05 + 0.9 * (distance - 1) / 6, 0.95) as deceptiveness
from climbs
inner join pairs using (root, article)
group by root, article
order by root, distance, article
