title: A million subscribers
description: >
  One subscriber in twenty has a client online, and each client starts one download an hour. The
  catalogue has a million mp3 files, or 4.8 TB. All of this is assumed.

runs: 2
duration: 96h
warm_up: 72h
strategies: [gain]
cache:
  capacity: 250 GB
files:
  catalogue:
    count: 1000000
    content: mp3
    requests_per_hour: 0.05   # 50,000 in all
    zipf_exponent: 0.8
