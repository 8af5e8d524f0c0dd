-- The descriptions beside `features_as_of` are the catalog, so the two cannot drift apart.
{% set features = [] %}
{% for node in (graph.nodes.values() if execute else []) if node.name == 'features_as_of' %}
    {% for column in node.columns.values() if column.name not in ('signal', 'location', 'date') %}
        {% do features.append({'feature': column.name, 'description': column.description}) %}
    {% endfor %}
{% endfor %}
{% if execute %}{% do features.extend(var('user_features', [])) %}{% endif %}

-- depends_on: {{ ref('features_as_of') }}
select
    unnest(
        from_json(
            '{{ tojson(features) | replace("'", "''") }}',
            '[{"feature": "varchar", "description": "varchar", "version": "varchar"}]'
        ),
        recursive := true
    )
