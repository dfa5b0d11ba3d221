title: An evening in a small network
description: >
  A few songs are in the charts, while older songs, pictures, games and ring tones are asked for
  now and then. It is small enough to be played against the real services in under half a minute.

duration: 4h
cache:
  capacity: 64 MiB
  threshold: 2
files:
  charts:
    count: 3
    popular: 3
    content: mp3
    requests_per_hour: 14   # for the average file of a group
    zipf_exponent: 0.5
  old_songs:
    count: 200
    content: mp3
    requests_per_hour: 0.02
  small:
    count: 100
    content: [ring_tone, game, image]
    requests_per_hour: 1.5
    zipf_exponent: 1
