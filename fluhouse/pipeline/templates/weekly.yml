# Wednesday's forecasts, on a machine that starts empty. Written by `fluhouse init`.
# It needs the repository's variable FLUHOUSE_BACKUP, such as s3://bucket/flu, and the two secrets.
name: Weekly forecasts

on:
  schedule:
    # In UTC: after Wednesday's release, and again before the deadline.
    - cron: "0 19,23 * * 3"
  workflow_dispatch:

permissions:
  contents: read

# A second run waits for the first.
concurrency: fluhouse

jobs:
  forecast:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      FLUHOUSE_HOME: <% home %>
      FLUHOUSE_BACKUP: <% url %>
      AWS_ACCESS_KEY_ID: ${{ secrets.AWS_ACCESS_KEY_ID }}
      AWS_SECRET_ACCESS_KEY: ${{ secrets.AWS_SECRET_ACCESS_KEY }}
      AWS_DEFAULT_REGION: ${{ vars.AWS_DEFAULT_REGION || 'us-east-1' }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "<% python %>"
          cache: pip
      - name: Install
        run: pip install --requirement requirements.txt
      - name: Restore
        id: restore
        run: fluhouse restore "$FLUHOUSE_BACKUP" --fits --if-any
      - name: Forecast
        run: fluhouse weekly
      # Also after a week that failed, whose loads and forecasts are worth keeping.
      - name: Back up
        if: ${{ !cancelled() && steps.restore.outcome == 'success' }}
        run: fluhouse backup "$FLUHOUSE_BACKUP" --fits
      - name: Offer the files and pages for a last look
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: submissions
          path: |
            ${{ env.FLUHOUSE_HOME }}/submissions
            ${{ env.FLUHOUSE_HOME }}/last-look
            ${{ env.FLUHOUSE_HOME }}/report.html
