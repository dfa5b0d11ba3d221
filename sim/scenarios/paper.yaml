title: The paper's figure 4
description: >
  100 popular mp3 files, half of them cached at the start, in a cache as large as all of them.
  The paper gives no request rates and no number of other files, so those are assumed.
from_paper:
  - files.popular.count
  - files.popular.popular
  - files.popular.content
  - files.other.content
  - cache.capacity
  - cache.preload

runs: 100
duration: 12h
cache:
  capacity: 100%            # of the popular files' bytes
  preload: 50%
  protect_downloads: false  # the paper's cache may evict a file that is being downloaded
files:
  popular:
    count: 100
    popular: 100
    content: mp3
    requests_per_hour: 24   # for each file: 6 an interval
  other:
    count: 1000
    content: mp3
    requests_per_hour: 6    # 1.5 an interval
