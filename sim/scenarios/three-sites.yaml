title: Three times one cache
description: >
  A steady catalogue of mp3 files with Zipf popularity, three times as large as one cache.

duration: 24h
warm_up: 12h
cache:
  capacity: 33.33%
files:
  catalogue:
    count: 2000
    popular: 2000           # all, so that the capacity is a share of the whole catalogue
    content: mp3
    requests_per_hour: 2    # for the average file
    zipf_exponent: 0.8
