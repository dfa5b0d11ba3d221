#pragma once

#include "paddock/runtime/service/service.hpp"

namespace paddock::index_server {

/// Joins the index to its sockets, timers, request log and admin API.
std::unique_ptr<runtime::Service> start_index(const runtime::ServiceContext& context,
                                              const runtime::Config& config);

}  // namespace paddock::index_server
