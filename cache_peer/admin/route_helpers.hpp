#pragma once

#include <nlohmann/json.hpp>

#include "paddock/protocol/transfer/download/downloads.hpp"
#include "paddock/protocol/transfer/upload/library.hpp"
#include "paddock/runtime/admin/admin_server.hpp"
#include "paddock/runtime/admin/json_response.hpp"
#include "paddock/runtime/admin/parameters.hpp"
#include "paddock/runtime/loop/worker.hpp"

namespace paddock::cache_peer {

using Json = nlohmann::ordered_json;
using runtime::HttpRequest;
using runtime::HttpResponse;
using runtime::json_response;

// These throw std::invalid_argument.
protocol::FileLink link_in_body(const HttpRequest& request);
std::vector<protocol::Source> sources_in(const protocol::FileLink& link);

Json file_json(const protocol::FileKey& file, const std::string& name);
/// `file` is null for a pin that waits for room.
void add_state(Json& json, const protocol::Downloads& downloads, const protocol::SharedFile* file);

runtime::Worker::OnError reply_with_failure(const runtime::AdminServer::Reply& reply);

}  // namespace paddock::cache_peer
