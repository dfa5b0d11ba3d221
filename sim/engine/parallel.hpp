#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <vector>

namespace paddock::sim {

/// Calls `job(0)` to `job(count - 1)` on up to `threads` threads. Rethrows the first exception.
void parallel_for(std::size_t count, unsigned threads, const std::function<void(std::size_t)>& job);

/// Computes `job(i)` in parallel, and calls `collect(i, result)` in order of i on the calling
/// thread, so that sums come out the same at any thread count. Few results are held at a time.
template <typename Job, typename Collect>
void parallel_in_order(std::size_t count, unsigned threads, Job job, Collect collect) {
  const std::size_t batch = std::size_t{64} * threads;
  for (std::size_t first = 0; first < count; first += batch) {
    std::vector<decltype(job(first))> results(std::min(batch, count - first));
    parallel_for(results.size(), threads, [&](std::size_t i) { results[i] = job(first + i); });
    for (std::size_t i = 0; i < results.size(); ++i) collect(first + i, results[i]);
  }
}

}  // namespace paddock::sim
