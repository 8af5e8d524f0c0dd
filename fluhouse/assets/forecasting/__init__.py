"""The plain functions under the prediction assets."""
