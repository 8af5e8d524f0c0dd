models:
  - name: int_hub_tasks
    description: >-
      One row for each target of each model task of each loaded hub. `level_set` stands for the
      levels that it is scored on, and is 0 for the usual 23.
    data_tests:
      - grain: { arguments: { columns: [hub, task] } }
  - name: int_hub_rounds
    description: One row for each of those tasks and its rounds. A cancelled one has no cutoff.
    data_tests:
      - grain: { arguments: { columns: [hub, task, round_id] } }
  - name: int_scored_rounds
    description: Like `int_hub_rounds`, with the unlisted rounds that teams sent files for.
    data_tests:
      - grain: { arguments: { columns: [hub, task, round_id] } }
  - name: int_hub_cells
    description: One row for each of those tasks, rounds and locations.
  - name: int_levels
    description: One row for each set of levels and level in it.
    data_tests:
      - grain: { arguments: { columns: [level_set, level] } }
  - name: int_hub_rows
    description: >-
      Like `hub_predictions`, for a table of a hub's tasks and rounds. Exports go through it, since
      they may be checked by rules that the home has not loaded.
