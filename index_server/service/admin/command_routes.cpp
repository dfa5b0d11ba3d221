#include "paddock/index_server/service/admin/command_routes.hpp"

#include <fmt/format.h>

#include "paddock/index_server/service/admin/command_json.hpp"
#include "paddock/index_server/state/presence/accounting.hpp"
#include "paddock/protocol/link/link.hpp"
#include "paddock/runtime/admin/parameters.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::index_server {
namespace {

using runtime::HttpResponse;

HttpResponse error_response(int status, const std::string& text) {
  return HttpResponse::text(text + '\n', status);
}

OnCommandError error_reply(const runtime::AdminServer::Reply& reply) {
  return [reply](const CommandError& error) {
    switch (error.kind) {
      case CommandError::Kind::not_found: return reply(error_response(404, error.text));
      case CommandError::Kind::conflict: return reply(error_response(409, error.text));
      case CommandError::Kind::storage: return reply(error_response(500, error.text));
      case CommandError::Kind::unreachable: return reply(error_response(502, error.text));
    }
  };
}

HttpResponse relayed(const CacheAnswer& answer) {
  return answer.outcome == CacheAnswer::Outcome::done
             ? HttpResponse::json(answer.text, answer.status)
             : HttpResponse::text(answer.text, answer.status);
}

protocol::FileLink link_given(std::string_view text) {
  try {
    return protocol::parse_file_link(runtime::trim(text));
  } catch (const protocol::DecodeError& error) {
    throw std::invalid_argument(error.what());
  }
}

/// A bare hash gives no name and no size.
protocol::FileLink hash_or_link_given(std::string_view text) {
  if (const auto hash = FileHash::parse(runtime::trim(text))) return {.file = {*hash, 0}};
  if (text.find(':') != std::string_view::npos) return link_given(text);
  throw std::invalid_argument("give an ed2k link, or a hash of 32 hexadecimal digits");
}

}  // namespace

CommandRoutes::CommandRoutes(runtime::AdminServer& admin, RuleCommands& rules,
                             EraseCommand& erasure, RuleDatabase& database,
                             const SupplyCounter& supply)
    : rules_(rules), erasure_(erasure), database_(database), supply_(supply) {
  using Handler = void (CommandRoutes::*)(const Request&, const Reply&);
  const auto route = [&](const char* method, const char* path, Handler handler) {
    admin.route(method, path, [this, handler](const Request& request, const Reply& reply) {
      if (!database_.is_overloaded()) return (this->*handler)(request, reply);
      reply(error_response(503, "too many orders are waiting for the disk"));
    });
  };
  route("GET", "/api/v1/blocks", &CommandRoutes::list_blocks);
  route("POST", "/api/v1/blocks", &CommandRoutes::block);
  route("DELETE", "/api/v1/blocks", &CommandRoutes::unblock);
  route("POST", "/api/v1/pins", &CommandRoutes::pin);
  route("DELETE", "/api/v1/pins", &CommandRoutes::unpin);
  route("POST", "/api/v1/erase", &CommandRoutes::erase);
  route("GET", "/api/v1/audit", &CommandRoutes::list_actions);
}

void CommandRoutes::list_blocks(const Request& /*request*/, const Reply& reply) {
  database_.read([reply](RuleStore& store) { reply(blocks_response(store.blocks())); },
                 as_storage_error(error_reply(reply)));
}

void CommandRoutes::block(const Request& request, const Reply& reply) {
  constexpr std::size_t longest_text = 1000;
  const protocol::FileLink link = hash_or_link_given(text_in_body(request, "hash"));
  const std::string reason(runtime::trim(text_in_body(request, "reason")));
  if (reason.size() > longest_text) {
    throw std::invalid_argument(fmt::format("the reason has over {} bytes", longest_text));
  }
  const std::string name = link.name.empty() ? supply_.demand_for(link.file).name : link.name;
  rules_.block(
      {link.file.hash, std::string(protocol::truncate_utf8(name, longest_text)), reason},
      [reply](const Block& stored) { reply(block_response(stored)); }, error_reply(reply));
}

void CommandRoutes::unblock(const Request& request, const Reply& reply) {
  const FileHash hash = hash_or_link_given(request.parameter("hash")).file.hash;
  rules_.unblock(
      hash, [reply, hash](bool is_listed) { reply(unblock_response(hash, is_listed)); },
      error_reply(reply));
}

void CommandRoutes::pin(const Request& request, const Reply& reply) {
  const protocol::FileLink link = link_given(text_in_body(request, "link"));
  rules_.pin(
      link.file, link.name, request.body,
      [reply](const CacheAnswer& answer) { reply(relayed(answer)); }, error_reply(reply));
}

void CommandRoutes::unpin(const Request& request, const Reply& reply) {
  const FileHash hash = hash_or_link_given(request.parameter("hash")).file.hash;
  const auto done = [reply, hash](const std::optional<CacheAnswer>& answer) {
    reply(answer ? relayed(*answer) : unpin_response(hash));
  };
  rules_.unpin(hash, done, error_reply(reply));
}

void CommandRoutes::erase(const Request& request, const Reply& reply) {
  const std::string given =
      runtime::ascii_lower(runtime::trim(text_in_body(request, "subscriber")));
  const auto address = Ipv4::parse(given);
  const std::string subscriber = address ? address->text() : subscriber_number(given);
  if (subscriber.empty()) {
    throw std::invalid_argument("give an IPv4 address, or an IMSI or MSISDN of 5 to 15 digits");
  }
  const auto done = [reply](const Erasures::Result& result) {
    reply(erasure_response(result.requests, result.usage_records));
  };
  erasure_.erase(subscriber, done, error_reply(reply));
}

void CommandRoutes::list_actions(const Request& request, const Reply& reply) {
  const std::size_t count = count_parameter(request, "limit", {1, 1000, 1'000'000});
  database_.read(
      [reply, count](RuleStore& store) { reply(actions_response(store.actions(count))); },
      as_storage_error(error_reply(reply)));
}

}  // namespace paddock::index_server
