title: Mixed file sizes
description: >
  Ring tones, games, images and mp3 files in equal numbers, from 9 kB to 5 MB on average.
  Popularity follows Zipf's law, and has nothing to do with size.

duration: 24h
warm_up: 6h
cache:
  capacity: 512 MiB
files:
  catalogue:
    count: 10000
    popular: 200
    content: [ring_tone, game, image, mp3]
    requests_per_hour: 1    # for the average file
    zipf_exponent: 0.8
