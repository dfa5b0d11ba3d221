#pragma once

#include "paddock/index_server/commands/records.hpp"
#include "paddock/runtime/admin/http.hpp"

// The bodies of the routes for blocks, pins and erasures.

namespace paddock::index_server {

/// Empty if the body lacks the key. Throws std::invalid_argument unless the body is a JSON object
/// and the value is text.
std::string text_in_body(const runtime::HttpRequest& request, const std::string& key);
/// Nothing unless the answer is the cache's to an erasure.
std::optional<std::uint64_t> erased_count_in(const runtime::HttpResponse& answer);

runtime::HttpResponse block_response(const Block& block);
runtime::HttpResponse blocks_response(std::span<const Block> blocks);
runtime::HttpResponse unblock_response(const FileHash& hash, bool is_still_listed);
runtime::HttpResponse unpin_response(const FileHash& hash);
runtime::HttpResponse actions_response(std::span<const AdminAction> actions);
runtime::HttpResponse erasure_response(std::uint64_t requests, std::uint64_t usage_records);

}  // namespace paddock::index_server
