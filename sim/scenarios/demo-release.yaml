title: A new release
description: >
  About a dozen subscribers want a video within ten minutes of its release. Nobody has asked for it
  before. The cache has its default settings. In the demo, only one handset has the file at first.

duration: 10m
population:
  gprs_per_dsl: 1000000000  # everyone is on the radio link, which here is a 3G one
  gprs: {downlink: 2 Mbit/s, uplink: 384 kbit/s}
cache:
  capacity: 10 GiB
files:
  release:
    count: 1
    size_mean: 12 MB
    size_deviation: 0
    requests_per_hour: 72
