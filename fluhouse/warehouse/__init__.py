"""Files in, tables out: readers, the store, the dbt build and publishing."""
