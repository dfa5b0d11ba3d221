title: An evening at three gateways
description: >
  The files that subscribers want take three times the room of one site's cache. It is small enough
  to be played against real sites in under half a minute.

duration: 4h
warm_up: 1h
cache:
  capacity: 33.34%
  threshold: 0
files:
  clips:
    count: 60
    popular: 60             # all, so that the capacity is a share of the whole catalogue
    size_mean: 256 KiB
    size_deviation: 0
    requests_per_hour: 6    # for the average file, at all sites together
    zipf_exponent: 0.6
