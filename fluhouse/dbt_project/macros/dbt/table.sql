-- noqa: disable=LT02
{# One statement for each table. dbt-duckdb's own takes a dozen, to rename it into place and look
   for indexes and keys, which adds seconds to every build. Nobody reads the build meanwhile. #}
{% materialization table, adapter='duckdb' %}
    {% set relation = this.incorporate(type='table') %}
    {% if config.get('contract').enforced %}{% do get_assert_columns_equivalent(sql) %}{% endif %}
    {% call statement('main') %}
        create or replace table {{ relation }} as (
            {{ sql }}
        );
        {% if config.persist_relation_docs() %}
            comment on table {{ relation }} is {{ duckdb_escape_comment(model.description) }};
            {% for name, column in model.columns.items() %}
                comment on column {{ relation }}."{{ name }}"
                    is {{ duckdb_escape_comment(column.description) }};
            {% endfor %}
        {% endif %}
    {% endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [relation]}) }}
{% endmaterialization %}
