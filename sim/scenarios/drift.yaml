title: Drifting popularity
description: >
  Popularity has the flat Zipf-Mandelbrot head of file sharing, where nobody fetches a file twice.
  A file keeps its rank for twelve hours on average, then trades it with another.

duration: 36h
warm_up: 6h
cache:
  capacity: 2 GiB
files:
  catalogue:
    count: 10000
    popular: 200
    content: mp3
    requests_per_hour: 0.5  # for the average file
    zipf_exponent: 1
    zipf_shift: 20
    rank_lifetime: 12h
