rule_files: [../../deploy/monitoring/alerts.yml]
tests:
  - name: a site that is well for an hour, and then is not
    interval: 1m
    input_series:
      - {series: 'up{job="paddock"}', values: 1+0x60 0+0x60}
      - {series: paddock_index_cache_connected, values: 1+0x60 0+0x60}
      - {series: paddock_index_cache_losses_total, values: 1+0x60 1+1x60}
      - {series: paddock_cache_upload_slots, values: 400+0x121}
      - {series: paddock_cache_uploads, values: 400+0x121}
      - {series: paddock_cache_queued, values: 0+0x60 9+0x60}
      - {series: 'paddock_cache_departures_total{reason="replaced"}', values: 0+1x121}
      - {series: 'paddock_cache_departures_total{reason="broken"}', values: 0+0x60 0+1x60}
      - {series: 'paddock_index_refusals_total{reason="server_full"}', values: 0+0x60 0+1x60}
      - {series: 'paddock_index_refusals_total{reason="no_memory"}', values: 0+0x60 0+1x60}
      - {series: 'paddock_index_refusals_total{reason="wrong_secret"}', values: 0+0x60 0+1x60}
      - {series: paddock_index_request_log_dropped_total, values: 0+0x60 0+1x60}
      - {series: paddock_crawler_index_connected, values: 1+0x60 0+0x60}
      - {series: paddock_crawler_servers, values: 0+0x60 2+0x60}
      - {series: paddock_crawler_usable_servers, values: 0+0x121}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 60m, exp_samples: []}
      - expr: count(count by (alertname) (ALERTS{alertstate="firing"}))
        eval_time: 120m
        exp_samples: [{labels: "{}", value: 10}]

  - name: a cache that fetches more than it serves
    interval: 1h
    input_series:
      - {series: 'paddock_cache_fetched_bytes_total{instance="wasteful"}', values: 0+2e9x9}
      - {series: 'paddock_cache_served_bytes_total{instance="wasteful"}', values: 0+1e9x9}
      - {series: 'paddock_cache_fetched_bytes_total{instance="useful"}', values: 0+2e9x9}
      - {series: 'paddock_cache_served_bytes_total{instance="useful"}', values: 0+9e9x9}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertstate="firing"})
        eval_time: 9h
        exp_samples: [{labels: '{instance="wasteful"}', value: 1}]

  - name: a publication that is stale within its tolerance, and one without its origin
    interval: 1m
    input_series:
      - {series: 'paddock_cache_publications{state="stale"}', values: 1+0x60}
      - {series: 'paddock_cache_publications{state="possibly-stale"}', values: 1+0x60}
    promql_expr_test:
      - expr: count by (state) (ALERTS{alertstate="firing"})
        eval_time: 45m
        exp_samples: [{labels: '{state="possibly-stale"}', value: 1}]

  - name: read-throughs that find no room, mostly, now and then, and on an idle site
    interval: 1m
    input_series:
      - series: 'paddock_cache_read_throughs_total{instance="cramped",result="no_room"}'
        values: 0+2x120
      - series: 'paddock_cache_read_throughs_total{instance="cramped",result="started"}'
        values: 0+1x120
      - series: 'paddock_cache_read_throughs_total{instance="busy",result="no_room"}'
        values: 0+2x120
      - series: 'paddock_cache_read_throughs_total{instance="busy",result="started"}'
        values: 0+20x120
      - series: 'paddock_cache_read_throughs_total{instance="idle",result="no_room"}'
        values: 0+0.1x120
      - series: 'paddock_cache_read_throughs_total{instance="idle",result="started"}'
        values: 0+0x120
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 20m, exp_samples: []}
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 2h
        exp_samples:
          - {labels: '{alertname="PaddockNoRoomToReadThrough",instance="cramped"}', value: 1}
