seeds:
  - name: us_locations
    description: >-
      One row for each US place that fluhouse knows by name. Populations are the Census Bureau's
      2024 estimates, and its 2020 counts for the four small territories.
    config:
      column_types: { fips: varchar, population: bigint }
  - name: known_signals
    description: >-
      One row for each signal of a public format, with its unit, calendar, deadline and largest
      value. `grace_days` is how long after a deadline the files that its challenge took are dated.
    config:
      column_types: { maximum: double, peak_bin_width: double, last_peak_bin: double }
  - name: diseases
    description: >-
      One row for each disease, with the longer histories that resemble its signals, and the
      `relatives` that measure it. `other` stands for any that is not listed. The rest are the
      defaults of `signal_assumptions`.
    config:
      column_types: { levels_from: date, generation_days: double, generation_sd_days: double }
  - name: signal_links
    description: >-
      One row for each signal and role that others play for it. `analogs` fall to nothing between
      seasons as it does. A `percent_product` makes it from two signals, the second a percentage.
  - name: other_locations
    description: >-
      One row for each European country or US local area that a shipped hub forecasts. Regions are
      the UN's, with Cyprus in Southern Europe. Local populations are Flu MetroCast's.
    config:
      column_types: { population: bigint }
  - name: land_borders
    description: >-
      One row for each US state or European country, with those later in the alphabet that it
      borders. States that meet only at a point or across open water do not count.
  - name: atypical_periods
    description: >-
      One row for each stretch of a signal that says little about an ordinary season. The values
      stay in the warehouse, and models leave them out of training.
  - name: rate_change_thresholds
    description: One row for each horizon, with FluSight's limits of change per 100,000 people.
