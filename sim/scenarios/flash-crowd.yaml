title: Flash crowds
description: >
  Four times an hour a new mp3 file is released. Its demand peaks after ten minutes and fades
  within two hours, on top of a steady catalogue.

duration: 24h
warm_up: 6h
cache:
  capacity: 256 MiB
files:
  catalogue:
    count: 5000
    content: mp3
    requests_per_hour: 0.5  # for the average file
    zipf_exponent: 0.8
  releases:
    count: 96
    popular: 96
    content: mp3
    requests_per_hour: 500  # for each file, at its peak
    rush_rise: 10m
    rush_decay: 30m
