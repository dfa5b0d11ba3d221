#pragma once

#include <cstddef>

namespace paddock::index_server {

/// Starts to load memory that will be read soon. A read that misses the processor's caches takes
/// as long as hundreds of instructions, but dozens of them can be under way at once.
inline void prefetch(const void* start, std::size_t bytes = 1) {
  constexpr std::size_t cache_line = 64;
  const auto* first = static_cast<const char*>(start);
  for (std::size_t at = 0; at < bytes; at += cache_line) __builtin_prefetch(first + at);
  if (bytes > 1) __builtin_prefetch(first + bytes - 1);
  // GCC takes a function that only prefetches for one without effect, and drops calls to it.
  asm volatile("");
}

/// The same for the place of a key in one of Abseil's hash tables.
template <class Table>
void prefetch_key(const Table& table, const typename Table::key_type& key) {
  table.prefetch(key);
  asm volatile("");
}

}  // namespace paddock::index_server
