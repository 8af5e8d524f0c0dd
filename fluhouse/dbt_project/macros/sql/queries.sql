{# Tables of similarity may sort a query's words, so queries are matched that way. #}
{% macro sorted_words(query) -%}
    array_to_string(list_sort(string_split({{ query }}, ' ')), ' ')
{%- endmacro %}

{# Steps 3 and 5 to 7 of Priedhorsky et al. (2019). The reader has decoded the title, changed its
   underscores and spelled it in ASCII. #}
{% macro title_as_query(title) -%}
    lower({{ title }})
    {%- for pattern, replacement in [
        (' *\\([^)]*\\)', ''), ("[^a-z0-9/'' -]", ''), (' +', ' '), (' and\\b', ''),
        ('^global ', ''), ('^influenza .? virus subtype ', ''), ('^list of ', ''), ('^the ', ''),
    ] -%}
        .regexp_replace('{{ pattern }}', '{{ replacement }}', 'g')
    {%- endfor -%}
    .trim()
{%- endmacro %}
