{# dbt-duckdb's table_function cannot carry a description, so this is its documented twin. #}
{% materialization table_macro, adapter='duckdb' %}
    {% set relation = this.incorporate(type='view') %}
    {% call statement('main') %}
        create or replace macro {{ relation }}({{ config.meta_get('parameters', 'day') }}) as table (
            {{ sql }}
        );
        comment on macro table {{ relation }} is {{ duckdb_escape_comment(model.description) }};
    {% endcall %}
    {% if config.get('contract').enforced %}
        {% set call = config.meta_get('example_call', '(current_date)') %}
        {% do get_assert_columns_equivalent('from ' ~ relation ~ call) %}
    {% endif %}
    {% do adapter.commit() %}
    {{ return({'relations': []}) }}
{% endmaterialization %}
