#pragma once

#include <vector>

#include "paddock/sim/core/units.hpp"

namespace paddock::sim {

/// The most bytes that a cache with knowledge of the future could serve from a list of requests.
///
/// It is Belady's MIN with every byte as a page: the cache may hold any fraction of a file, and
/// drops the bytes that are wanted latest. That solves the linear relaxation of the problem for
/// whole files exactly, so no cache that fetches files as they are requested has more byte hits.
/// A cache that fetches ahead pays for each extra hit with a fetch, so none at all saves more.
class OfflineBound {
 public:
  static constexpr const char* name = "fractional Belady";

  /// Files are numbered densely from 0.
  void add_request(std::uint32_t file, ByteCount size);

  /// With `warm` the cache starts with the best content there is, at no cost.
  [[nodiscard]] double hit_bytes(ByteCount capacity, bool warm) const;
  [[nodiscard]] double requested_bytes() const { return requested_bytes_; }
  [[nodiscard]] std::size_t request_count() const { return requests_.size(); }

 private:
  static constexpr std::uint32_t none = ~std::uint32_t{0};

  struct Request {
    std::uint32_t file = 0;
    std::uint32_t next = none;
  };

  struct File {
    /// A trace may give one file several sizes. Only the smallest must take room; the bound counts
    /// all bytes beyond it as hits, so that it holds whichever size a cache goes by.
    ByteCount smallest = 0;
    ByteCount first_size = 0;
    double total = 0;
    std::uint32_t requests = 0;
    std::uint32_t first = none;
    std::uint32_t last = none;
  };

  std::vector<Request> requests_;
  std::vector<File> files_;
  double requested_bytes_ = 0;
};

}  // namespace paddock::sim
