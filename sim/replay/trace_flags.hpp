#pragma once

#include "paddock/sim/command/command.hpp"
#include "paddock/sim/replay/trace.hpp"

namespace paddock::sim {

/// The flags that settle what a table leaves open.
class TraceFlags {
 public:
  void declare(Options& options);
  /// A path of "-" is standard input. Throws InputError.
  [[nodiscard]] TraceOptions trace_options(const std::string& path,
                                           const ColumnChoice& columns) const;

 private:
  std::string time_unit_;
  std::string date_order_;
  bool skip_bad_rows_ = false;
};

}  // namespace paddock::sim
