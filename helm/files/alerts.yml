# Compose and Helm both use this file. Each alert has a test in tests/deploy/test_alerts.py.
groups:
  - name: lanecast-services
    rules:
      - alert: LanecastServiceDown
        expr: |
          absent(lanecast_healthy{service="ingest"})
          or absent(lanecast_healthy{service="predictor"})
          or absent(lanecast_healthy{service="sizing"})
          or absent(lanecast_healthy{service="monitor"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No {{ $labels.service }} process answers."
          runbook_url: docs/guides/runbooks.md#lanecastservicedown

      - alert: LanecastServiceUnhealthy
        expr: min by (service, instance) (lanecast_healthy) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} is stuck, out of its group, or cut off from Kafka."
          runbook_url: docs/guides/runbooks.md#lanecastserviceunhealthy

      - alert: LanecastRestarting
        expr: max by (service) (changes(process_start_time_seconds{job="lanecast"}[30m])) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} has restarted {{ $value }} times in 30 minutes."
          runbook_url: docs/guides/runbooks.md#lanecastrestarting

      - alert: LanecastFallingBehind
        expr: sum by (service) (lanecast_consumer_lag_records) > 1000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} is {{ $value }} records behind."
          runbook_url: docs/guides/runbooks.md#lanecastfallingbehind

      - alert: LanecastSlow
        expr: histogram_quantile(0.99, sum by (service, le) (rate(lanecast_latency_seconds_bucket[5m]))) > 10
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} takes over 10 s on one input in a hundred."
          runbook_url: docs/guides/runbooks.md#lanecastslow

      # A worker finds this out as it starts, so the counter may never be seen at zero.
      - alert: LanecastInputExpired
        expr: |
          sum by (service) (
            (lanecast_input_expired_total unless lanecast_input_expired_total offset 1h)
            or increase(lanecast_input_expired_total[1h])
          ) > 0
        labels: {severity: critical}
        annotations:
          summary: "Kafka deleted input before {{ $labels.service }} had read it."
          runbook_url: docs/guides/runbooks.md#lanecastinputexpired

      # A hub that was removed on purpose gets no more records, and so falls quiet.
      - alert: LanecastHubSetAside
        expr: |
          max by (service, airport, cause) (lanecast_hub_set_aside{cause="failed"})
          or (
            max by (service, airport, cause) (lanecast_hub_set_aside{cause="unknown"})
            and on (service, airport) (
              (lanecast_set_aside_records_total unless lanecast_set_aside_records_total offset 1h)
              or increase(lanecast_set_aside_records_total[1h])
            ) > 0
          )
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} has set {{ $labels.airport }} aside as {{ $labels.cause }}, so it gets no new figures."
          runbook_url: docs/guides/runbooks.md#lanecasthubsetaside

      - alert: LanecastTopicMisconfigured
        expr: max by (service) (lanecast_topic_problems) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} found {{ $value }} harmful settings in its topics."
          runbook_url: docs/guides/runbooks.md#lanecasttopicmisconfigured

  - name: lanecast-feeds
    rules:
      # A reason's series begins with its first refusals, which increase() alone would miss.
      - alert: LanecastDeadLetters
        expr: |
          sum by (service, reason) (
            (lanecast_dead_letters_total unless lanecast_dead_letters_total offset 15m)
            or increase(lanecast_dead_letters_total[15m])
          ) > 10
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} is refusing messages as {{ $labels.reason }}."
          runbook_url: docs/guides/runbooks.md#lanecastdeadletters

      # These messages may well be sound, so one is too many.
      - alert: LanecastRecordUnusable
        expr: |
          sum by (service, reason) (
            (
              lanecast_dead_letters_total{reason=~"unreadable_record|too_large|internal_error"}
              unless lanecast_dead_letters_total offset 1h
            )
            or increase(lanecast_dead_letters_total{reason=~"unreadable_record|too_large|internal_error"}[1h])
          ) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} could not use a record: {{ $labels.reason }}."
          runbook_url: docs/guides/runbooks.md#lanecastrecordunusable

      - alert: LanecastModelRefused
        expr: |
          sum by (service) (
            (lanecast_dead_letters_total{reason="bad_model"} unless lanecast_dead_letters_total offset 1h)
            or increase(lanecast_dead_letters_total{reason="bad_model"}[1h])
          ) > 0
        labels: {severity: warning}
        annotations:
          summary: "A new model could not be loaded, and the old one still serves."
          runbook_url: docs/guides/runbooks.md#lanecastmodelrefused

      - alert: LanecastFeedNeverSeen
        expr: |
          max by (airport, feed) (lanecast_feed_seen{feed=~"flights|ptm"}) == 0
          unless on (airport, feed) lanecast_feed_expected == 0
        for: 30m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.airport }} has never heard its {{ $labels.feed }} feed."
          runbook_url: docs/guides/runbooks.md#lanecastfeedneverseen

      # Every feed is quiet at night, so silence counts only while people are due.
      # Counts may come hourly, so where there are any, the next alert speaks for the checkpoints.
      - alert: LanecastFeedSilent
        expr: |
          (
            min by (airport, feed) (lanecast_feed_age_seconds{feed=~"flights|scans"}) > 30 * 60 < +Inf
            or min by (airport, feed) (lanecast_feed_age_seconds{feed="ptm"}) > 120 * 60 < +Inf
            or (
              min by (airport, feed) (lanecast_feed_age_seconds{feed="checkpoints"}) > 30 * 60 < +Inf
              unless on (airport) lanecast_count_feed_state{state!="none"} == 1
            )
          )
          and on (airport, feed) lanecast_feed_due_passengers >= 10
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.feed }} feed of {{ $labels.airport }} has stopped while passengers are due."
          runbook_url: docs/guides/runbooks.md#lanecastfeedsilent

      # A counter may send nothing at night, so silence counts only while 40 people an hour are due.
      - alert: LanecastCounterDown
        expr: |
          max by (airport, checkpoint, state) (lanecast_count_feed_state{state="dead"}) == 1
          or (
            max by (airport, checkpoint, state) (lanecast_count_feed_state{state="silent"}) == 1
            and on (airport, checkpoint)
            max by (airport, checkpoint) (lanecast_flow_mean_passengers{minutes_ahead="0"})
            * 3600 / on (airport) group_left max by (airport) (lanecast_window_seconds) >= 40
          )
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The counter of {{ $labels.airport }} {{ $labels.checkpoint }} is {{ $labels.state }}."
          runbook_url: docs/guides/runbooks.md#lanecastcounterdown

      # Once the known flights have passed nobody is due, and LanecastFeedSilent falls quiet.
      - alert: LanecastFlightsFeedDead
        expr: min by (airport) (lanecast_feed_age_seconds{feed="flights"}) > 12 * 3600 < +Inf
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.airport }} has had no flight message for 12 hours, so its forecast may be empty."
          runbook_url: docs/guides/runbooks.md#lanecastflightsfeeddead

      # Only transfer passengers are on PTMs, so the share is of them, while 80 an hour are due.
      - alert: LanecastPtmCoverageLow
        expr: |
          max by (airport, checkpoint) (
            lanecast_flow_imputed_ratio{minutes_ahead="30"} * lanecast_flow_mean_passengers{minutes_ahead="30"}
          )
          / max by (airport, checkpoint) (lanecast_flow_journey_passengers{minutes_ahead="30", journey="transfer"})
          > 0.5
          and max by (airport, checkpoint) (lanecast_flow_journey_passengers{minutes_ahead="30", journey="transfer"})
          * 3600 / on (airport) group_left max by (airport) (lanecast_window_seconds) >= 80
          unless on (airport) lanecast_feed_expected{feed="ptm"} == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "No PTM lists most of the transfers due at {{ $labels.airport }} {{ $labels.checkpoint }} in 30 minutes."
          runbook_url: docs/guides/runbooks.md#lanecastptmcoveragelow

      - alert: LanecastPassengersUnplaced
        expr: max by (airport) (lanecast_unplaced_passengers) > 50
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} passengers are missing from the forecast of {{ $labels.airport }}."
          runbook_url: docs/guides/runbooks.md#lanecastpassengersunplaced

  - name: lanecast-forecasts
    rules:
      - alert: LanecastForecastStale
        expr: min by (airport, checkpoint) (lanecast_forecast_stale) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The flow or lanes of {{ $labels.airport }} {{ $labels.checkpoint }} are out of date."
          runbook_url: docs/guides/runbooks.md#lanecastforecaststale

      # The first few windows of a day prove nothing. They are counted in time, which is the same at any tick.
      - alert: LanecastBandsTooNarrow
        expr: |
          sum by (airport, checkpoint) (increase(lanecast_scored_within_band_total{lead="15-90", band="90"}[6h]))
          / sum by (airport, checkpoint) (increase(lanecast_scored_forecasts_total{lead="15-90"}[6h]))
          < 0.6
          and max by (airport, checkpoint) (increase(lanecast_scored_window_seconds_total{lead="15-90"}[6h])) >= 3 * 3600
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "The 90% band of {{ $labels.airport }} {{ $labels.checkpoint }} holds under 60% of outcomes."
          runbook_url: docs/guides/runbooks.md#lanecastbandstoonarrow

      - alert: LanecastForecastBiased
        expr: |
          abs(
            sum by (airport, checkpoint) (increase(lanecast_scored_observed_passengers_total{lead="15-90"}[6h]))
            / sum by (airport, checkpoint) (increase(lanecast_scored_forecast_passengers_total{lead="15-90"}[6h]))
            - 1
          ) > 0.25
          and max by (airport, checkpoint) (increase(lanecast_scored_window_seconds_total{lead="15-90"}[6h])) >= 3 * 3600
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Counts at {{ $labels.airport }} {{ $labels.checkpoint }} differ from the forecast by over 25%."
          runbook_url: docs/guides/runbooks.md#lanecastforecastbiased

      - alert: LanecastTargetOutOfReach
        expr: |
          count by (airport, checkpoint) (
            lanecast_lanes_shortfall{minutes_ahead=~"30|45|60"} > 0
            or lanecast_lanes_feasible{minutes_ahead=~"30|45|60"} == 0
          )
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.airport }} {{ $labels.checkpoint }} will need more lanes than it may open."
          runbook_url: docs/guides/runbooks.md#lanecasttargetoutofreach

      # The monitor holds the threshold, as it knows each checkpoint's target. Inside the notice minutes count.
      - alert: LanecastLongWaitsAhead
        expr: max by (airport, checkpoint) (lanecast_plan_long_waits{minutes_ahead=~"0|15|30|45|60"}) == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Many will wait too long at {{ $labels.airport }} {{ $labels.checkpoint }} with the planned lanes."
          runbook_url: docs/guides/runbooks.md#lanecastlongwaitsahead
