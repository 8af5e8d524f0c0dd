with queries as (
    select distinct query from {{ ref('int_searches') }}
),

scores as (
    select
        {{ sorted_words('query') }} as words,
        arg_max(value, (load_id, value)) filter (where measure = 'similarity') as similarity,
        arg_max(value, (load_id, value)) filter (where measure = 'deceptiveness') as deceptiveness
    from {{ ref('stg_query_scores') }}
    group by words
),

-- A topic or a page goes by the article's own title. Of several roots the nearest counts.
articles as (
    select unnest([query, lower(article)]) as query, deceptiveness
    from {{ ref('wikipedia_distances') }}
)

select
    queries.query,
    any_value(scores.similarity) as similarity,
    any_value(scores.deceptiveness) as loaded_deceptiveness,
    min(articles.deceptiveness) as wikipedia_deceptiveness
from queries
left join scores on {{ sorted_words('queries.query') }} = scores.words
left join articles on queries.query = articles.query
group by queries.query
