#pragma once

#include <gmock/gmock.h>

#include "paddock/policy/cache.hpp"

namespace paddock::policy {

/// A Cache with shorthands for the steps that tests repeat.
class CacheDriver : public Cache {
 public:
  using Cache::Cache;

  /// Requests the file `times` times; gives the admission, if one of them led to it.
  std::optional<Admission> ask(FileId file, ByteCount size, int times = 1) {
    std::optional<Admission> result;
    for (int i = 0; i < times; ++i) {
      if (auto admission = request({.file = file, .size = size})) result = admission;
    }
    return result;
  }

  /// Requests the file once, and completes its fetch at once. Gives the victims.
  std::vector<FileId> use(FileId file, ByteCount size = 1) {
    const auto admission = ask(file, size);
    fetch_completed(file);
    return admission ? admission->victims : std::vector<FileId>{};
  }

  /// As `use`, but reads the file through if it can, and uploads it.
  void pass(FileId file, ByteCount size) {
    read_through(file, size);
    use(file, size);
    uploaded(file, size);
  }

  /// Opens an interval, and gives the files admitted.
  std::vector<FileId> next() {
    std::vector<FileId> admitted;
    for (const Admission& admission : open_interval({})) admitted.push_back(admission.file);
    return admitted;
  }

  [[nodiscard]] double rank(FileId file) const { return status(file).value().rank; }
};

MATCHER_P(Evicts, victims, "") { return arg && arg->victims == victims; }
using Files = std::vector<FileId>;

}  // namespace paddock::policy
