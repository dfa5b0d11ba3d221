groups:
  - name: paddock
    rules:
      - alert: PaddockServiceDown
        expr: up{job="paddock"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The Paddock service at {{ $labels.instance }} does not answer
          description: See `systemctl status 'paddock-*'` and its journal.

      - alert: PaddockCacheDisconnected
        expr: paddock_index_cache_connected == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The index does not hear from the cache
          description: Downloads use the radio uplink again. Check cache.index and the secret.

      - alert: PaddockCacheFlapping
        expr: increase(paddock_index_cache_losses_total[30m]) > 3
        labels: {severity: warning}
        annotations:
          summary: The index keeps losing the cache
          description: Look for restarts, or for a machine that is overloaded.

      - alert: PaddockCacheSlotsFull
        expr: paddock_cache_queued > 0 and paddock_cache_uploads >= paddock_cache_upload_slots
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Downloaders are waiting for the cache
          description: Other sources are not hidden while it is full. Raise cache.upload_slots.

      - alert: PaddockCacheCostsMoreThanItSaves
        expr: >-
          increase(paddock_cache_fetched_bytes_total[1d])
          > increase(paddock_cache_served_bytes_total[1d]) + 1e9
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: The cache fetched over 1 GB more than it served in a day
          description: Replay the request log with paddock-sim to find a better strategy or threshold.

      - alert: PaddockNoRoomToReadThrough
        expr: >-
          increase(paddock_cache_read_throughs_total{result="no_room"}[1h]) > 10
          and ignoring (result) increase(paddock_cache_read_throughs_total{result="no_room"}[1h])
          > ignoring (result) increase(paddock_cache_read_throughs_total{result="started"}[1h])
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The cache refuses more read-throughs for lack of room than it starts
          description: >-
            Subscribers who can reach no source go without their files.
            Raise cache.read_through_share or cache.capacity.

      - alert: PaddockCacheFilesBroken
        expr: increase(paddock_cache_departures_total{reason="broken"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: The cache dropped files that it could not read or write
          description: Check the disk under data_dir for errors and free space.

      - alert: PaddockPublicationInDoubt
        expr: paddock_cache_publications{state=~"missing|possibly-stale"} > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: A publication is {{ $labels.state }}
          description: The dashboard and 'paddock publications' show the cause.

      - alert: PaddockIndexFull
        expr: >-
          rate(paddock_index_refusals_total{reason=~"server_full|no_memory"}[10m]) > 0
          or rate(paddock_index_dropped_total{reason="index_full"}[10m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The index turns clients or files away ({{ $labels.reason }})
          description: Check its memory, then raise index.max_clients or index.max_sources.

      - alert: PaddockOutOfDescriptors
        expr: >-
          increase(paddock_index_refusals_total{reason="no_descriptors"}[15m]) > 0
          or increase(paddock_cache_refusals_total{reason="no_descriptors"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: The service at {{ $labels.instance }} turns clients away for lack of descriptors
          description: Raise LimitNOFILE in its unit.

      - alert: PaddockUsageNotStored
        expr: rate(paddock_cache_usage_write_failures_total[5m]) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: The cache cannot write its usage records
          description: They wait in memory, so make room under data_dir before any restart.

      - alert: PaddockClockJumped
        expr: increase(paddock_cache_clock_jumps_total[12h]) > 0
        labels: {severity: warning}
        annotations:
          summary: The clock of the cache's machine jumped
          description: If it is wrong, set it within a day, or usage records may expire early.

      - alert: PaddockWrongSecret
        expr: increase(paddock_index_refusals_total{reason="wrong_secret"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Something claimed to be the cache or the crawler, with a wrong secret
          description: All of a site's services need the same secret.

      - alert: PaddockRequestLogLosingRows
        expr: rate(paddock_index_request_log_dropped_total[10m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The request log is losing rows ({{ $labels.reason }})
          description: The disk under data_dir is full or too slow.

      - alert: PaddockCrawlerDisconnected
        expr: paddock_crawler_index_connected == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The crawler is not logged in to the index
          description: Searches find only subscribers' files. Check crawler.index and the secret.

      - alert: PaddockNoOutsideServer
        expr: paddock_crawler_servers > 0 and paddock_crawler_usable_servers == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: None of the outside servers can be asked
          description: The dashboard shows each server's last error.

      - alert: PaddockCutOff
        expr: paddock_index_nats_connected == 0 or paddock_index_rules_in_step == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The site has no working link to NATS
          description: Other sites' blocks do not reach it. `paddock status` gives the cause.

      - alert: PaddockSiteAway
        expr: paddock_site_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The site {{ $labels.name }} is not heard at {{ $labels.instance }}
          description: The other caches take over its files. It is forgotten after 24 hours.
