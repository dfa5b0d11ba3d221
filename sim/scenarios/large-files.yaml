title: Large files and aborted downloads
description: >
  Videos of 100 MB, of which most downloads are given up after a part or two. The cache holds
  either whole files, as the live cache does, or single parts.

duration: 48h
warm_up: 12h
runs: 20
cache:
  capacity: 5 GiB
files:
  videos:
    count: 2000
    popular: 50
    size_mean: 100 MB
    size_deviation: 50 MB
    requests_per_hour: 1    # for the average file
    zipf_exponent: 0.9
    zipf_shift: 5
    abort_share: 70%
    abort_after_parts: 2
sweep:
  cache.unit: [file, part]
