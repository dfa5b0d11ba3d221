#pragma once

#include <functional>

#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

/// How often Index::tick() should be called.
inline constexpr Duration tick_period{25};

/// The time of this turn of the loop.
using Now = std::function<TimePoint()>;
/// Asks for Index::work() to be called soon.
using Wake = std::function<void()>;

}  // namespace paddock::index_server
