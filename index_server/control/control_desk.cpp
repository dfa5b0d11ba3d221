#include "paddock/index_server/control/control_desk.hpp"

#include <fmt/format.h>

#include "paddock/index_server/control/control_json.hpp"
#include "paddock/index_server/core/index.hpp"
#include "paddock/index_server/demand/request_log.hpp"
#include "paddock/index_server/presence/pseudonyms.hpp"
#include "paddock/index_server/wall_clock.hpp"
#include "paddock/protocol/link/link.hpp"
#include "paddock/runtime/admin/parameters.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::index_server {
namespace {

using runtime::HttpResponse;

constexpr int http_not_found = 404;
constexpr int http_conflict = 409;
constexpr int http_bad_gateway = 502;
constexpr std::size_t most_waiting_orders = 64;

bool is_success(const HttpResponse& response) { return response.status / 100 == 2; }

HttpResponse error_response(int status, const std::string& text) {
  return HttpResponse::text(text + '\n', status);
}

protocol::FileLink link_given(std::string_view text) {
  try {
    return protocol::parse_file_link(runtime::trim(text));
  } catch (const protocol::DecodeError& error) {
    throw std::invalid_argument(error.what());
  }
}

/// The record of an erasure must not name the subscriber.
std::string kind_of_subscriber(const std::string& subscriber) {
  return Ipv4::parse(subscriber) ? "an address" : "an IMSI or MSISDN";
}

/// A bare hash gives no name and no size.
protocol::FileLink hash_or_link_given(std::string_view text) {
  if (const auto hash = FileHash::parse(runtime::trim(text))) return {.file = {*hash, 0}};
  if (text.find(':') != std::string_view::npos) return link_given(text);
  throw std::invalid_argument("give an ed2k link, or a hash of 32 hexadecimal digits");
}

}  // namespace

ControlDesk::ControlDesk(const runtime::ServiceContext& context, Endpoint cache_admin, Index& index,
                         RequestLog& request_log)
    : log_(context.log),
      secret_(context.secret),
      index_(index),
      request_log_(request_log),
      store_(context.folder / "control.db"),
      store_worker_(context.loop),
      cache_(context.loop, context.secret.admin_token(),
             {.most_waiting = most_waiting_orders,
              .timeout = std::chrono::seconds(12),
              .failure_prefix = "cannot reach the cache: "}) {
  set_cache_admin(cache_admin);
  for (const FileHash& hash : store_.pins()) index.enforcer().set_pinned(hash, true);
  for (const Block& block : store_.blocks()) index.enforcer().block(block.hash);
  index.cluster().erasures().set_log_eraser(std::bind_front(&ControlDesk::erase_for_site, this));

  using Handler = void (ControlDesk::*)(const Request&, const Reply&);
  const auto route = [&](const char* method, const char* path, Handler handler) {
    context.admin.route(method, path, [this, handler](const Request& request, const Reply& reply) {
      if (store_worker_.pending() < most_waiting_orders) return (this->*handler)(request, reply);
      reply(error_response(503, "too many orders are waiting for the disk"));
    });
  };
  route("GET", "/api/v1/blocks", &ControlDesk::list_blocks);
  route("POST", "/api/v1/blocks", &ControlDesk::block);
  route("DELETE", "/api/v1/blocks", &ControlDesk::unblock);
  route("POST", "/api/v1/pins", &ControlDesk::pin);
  route("DELETE", "/api/v1/pins", &ControlDesk::unpin);
  route("POST", "/api/v1/erase", &ControlDesk::erase);
  route("GET", "/api/v1/audit", &ControlDesk::list_actions);
}

void ControlDesk::record(std::string action, std::string target, std::string detail) {
  AdminAction entry{unix_time_ms(), std::move(action), std::move(target), std::move(detail)};
  with_store([](const Response&) {},
             [this, entry = std::move(entry)] {
               store_.record(entry);
               return Then();
             });
}

void ControlDesk::watch_rules(OnRules on_rules) {
  on_rules_ = std::move(on_rules);
  if (!on_rules_) return;
  with_store([](const Response&) {},
             [this]() -> Then { return [this, all = store_.versions()] { report_rules(all); }; });
}

void ControlDesk::report_rules(const std::vector<RuleVersion>& versions) const {
  if (on_rules_) on_rules_(versions);
}

void ControlDesk::adopt(const std::vector<RuleVersion>& versions,
                        const std::function<void(bool)>& done) {
  store_worker_.submit(
      [this, versions, done]() -> Then {
        return [this, done, holding = store_.adopt(versions, unix_time_ms())] {
          for (const RuleVersion& rule : holding) enforce(rule);
          report_rules(holding);
          done(true);
        };
      },
      [this, versions, done](const std::string& cause) {
        log_.provoked("cannot store other sites' blocks and pins: {}; trying again", cause);
        // What is forbidden must not wait for the disk.
        for (const RuleVersion& rule : versions) {
          if (rule.kind == RuleKind::block && rule.is_active) enforce(rule);
        }
        done(false);
      });
}

void ControlDesk::enforce(const RuleVersion& rule) {
  const FileHash& hash = rule.file.hash;
  if (rule.kind == RuleKind::pin) {
    index_.enforcer().set_pinned(hash, rule.is_active);
  } else if (rule.is_active != index_.directory().rules.blocks.contains(hash)) {
    rule.is_active ? index_.enforcer().block(hash) : index_.enforcer().unblock(hash);
  }
}

void ControlDesk::list_blocks(const Request& /*request*/, const Reply& reply) {
  with_store(reply, [this, reply] {
    reply(blocks_response(store_.blocks()));
    return Then();
  });
}

void ControlDesk::block(const Request& request, const Reply& reply) {
  constexpr std::size_t longest_text = 1000;
  const protocol::FileLink link = hash_or_link_given(text_in_body(request, "hash"));
  const std::string reason(runtime::trim(text_in_body(request, "reason")));
  if (reason.size() > longest_text) {
    throw std::invalid_argument(fmt::format("the reason has over {} bytes", longest_text));
  }
  const std::string name = link.name.empty() ? index_.demand_for(link.file).name : link.name;
  const Block wanted{link.file.hash, std::string(protocol::truncate_utf8(name, longest_text)),
                     reason, unix_time_ms()};
  with_store(reply, [this, reply, wanted]() -> Then {
    const Block stored = store_.block(wanted);
    return [this, reply, stored, versions = store_.versions(stored.hash)] {
      index_.enforcer().block(stored.hash);
      report_rules(versions);
      log_.info("blocked {}", stored.hash.hex());
      reply(block_response(stored));
    };
  });
}

void ControlDesk::unblock(const Request& request, const Reply& reply) {
  const FileHash hash = hash_or_link_given(request.parameter("hash")).file.hash;
  with_store(reply, [this, reply, hash]() -> Then {
    const bool was_blocked = store_.unblock(hash, unix_time_ms());
    return [this, reply, hash, was_blocked, versions = store_.versions(hash)] {
      report_rules(versions);
      const bool is_listed = index_.directory().rules.is_listed(hash);
      if (was_blocked) {
        index_.enforcer().unblock(hash);
        log_.info("unblocked {}", hash.hex());
        reply(unblock_response(hash, is_listed));
      } else if (is_listed) {
        reply(error_response(http_conflict, hash.hex() + " is in a file of control.blocked_hashes; "
                                                         "remove it there, and reload"));
      } else {
        reply(error_response(http_not_found, hash.hex() + " is not blocked"));
      }
    };
  });
}

void ControlDesk::pin(const Request& request, const Reply& reply) {
  const protocol::FileLink link = link_given(text_in_body(request, "link"));
  const FileHash hash = link.file.hash;
  const Rules& rules = index_.directory().rules;
  if (rules.is_blocked(hash)) {
    return reply(error_response(http_conflict, hash.hex() + " is blocked; unblock it first"));
  }
  if (rules.is_blocked_name(link.name)) {
    return reply(error_response(http_conflict, "the file's name has a blocked keyword"));
  }
  // The cache may ask for sources before it answers, so the approval comes first.
  const bool is_new = index_.enforcer().set_pinned(hash, true);
  cache_.send(request, [this, reply, hash, is_new, link](const Response& answer) {
    if (!is_success(answer)) {
      if (is_new) index_.enforcer().set_pinned(hash, false);
      return reply(answer);
    }
    with_store(reply, [this, reply, link, answer]() -> Then {
      store_.pin(link.file.hash, link.name, unix_time_ms(), link.file.size);
      return [this, reply, answer, versions = store_.versions(link.file.hash)] {
        report_rules(versions);
        reply(answer);
      };
    });
  });
}

void ControlDesk::unpin(const Request& request, const Reply& reply) {
  const FileHash hash = hash_or_link_given(request.parameter("hash")).file.hash;
  Request passed_on = request;
  passed_on.query["hash"] = hash.hex();
  cache_.send(passed_on, [this, reply, hash](const Response& answer) {
    // A pin that the cache has lost must not stay approved.
    if (!is_success(answer) && answer.status != http_not_found) return reply(answer);
    const Directory& directory = index_.directory();
    // Another of the site's caches may be the one that keeps it.
    const bool is_kept_elsewhere =
        !is_success(answer) && directory.line.is_on() && directory.rules.pins.contains(hash);
    const Response result = is_kept_elsewhere ? unpin_response(hash) : answer;
    with_store(reply, [this, reply, hash, result]() -> Then {
      store_.unpin(hash, is_success(result), unix_time_ms());
      return [this, reply, hash, result, versions = store_.versions(hash)] {
        index_.enforcer().set_pinned(hash, false);
        report_rules(versions);
        reply(result);
      };
    });
  });
}

void ControlDesk::erase(const Request& request, const Reply& reply) {
  const std::string given =
      runtime::ascii_lower(runtime::trim(text_in_body(request, "subscriber")));
  const auto address = Ipv4::parse(given);
  const std::string subscriber = address ? address->text() : subscriber_number(given);
  if (subscriber.empty()) {
    throw std::invalid_argument("give an IPv4 address, or an IMSI or MSISDN of 5 to 15 digits");
  }
  erase_requests(
      subscriber,
      [this, reply, subscriber](std::uint64_t rows) { erase_usage(subscriber, rows, reply); },
      [reply](const std::string& cause) {
        reply(error_response(500, "the request log could not be erased: " + cause));
      });
}

void ControlDesk::erase_requests(const std::string& subscriber,
                                 std::function<void(std::uint64_t)> on_done,
                                 runtime::Worker::OnError on_error) {
  const auto address = Ipv4::parse(subscriber);
  request_log_.erase(
      address ? pseudonyms_of(secret_, *address) : pseudonyms_of(secret_, subscriber),
      std::move(on_done), std::move(on_error));
}

void ControlDesk::erase_for_site(const std::string& subscriber,
                                 const std::function<void(std::optional<std::uint64_t>)>& done) {
  record("erase", kind_of_subscriber(subscriber), "for another site");
  erase_requests(subscriber, done, [this, done](const std::string& cause) {
    log_.error("the request log could not be erased for another site: {}", cause);
    done(std::nullopt);
  });
}

void ControlDesk::erase_usage(const std::string& subscriber, std::uint64_t requests,
                              const Reply& reply) {
  const Request order{"DELETE", "/api/v1/usage", {{"subscriber", subscriber}}};
  cache_.send(order, [this, subscriber, requests, reply](const Response& answer) {
    const auto records = erased_count_in(answer);
    const auto failure =
        records ? std::nullopt : std::optional(std::string(runtime::trim(answer.body)));
    index_.cluster().erasures().start(
        subscriber, [this, subscriber, requests, records, failure, reply](Erasures::Result result) {
          result.requests += requests;
          result.usage_records += records.value_or(0);
          finish_erasure(subscriber, result, failure, reply);
        });
  });
}

void ControlDesk::finish_erasure(const std::string& subscriber, const Erasures::Result& result,
                                 const std::optional<std::string>& cache_failure,
                                 const Reply& reply) {
  std::string detail = fmt::format("requests: {}; usage records: {}", result.requests,
                                   cache_failure ? "failed" : std::to_string(result.usage_records));
  Response response = erasure_response(result.requests, result.usage_records);
  if (!result.unconfirmed.empty()) {
    const std::string sites = fmt::format("{}", fmt::join(result.unconfirmed, ", "));
    detail += "; not confirmed at " + sites;
    response = error_response(http_bad_gateway,
                              "the rest is erased, but an index or a cache is out of reach at "
                              "these sites, so try again: " +
                                  sites);
  }
  if (cache_failure) {
    response = error_response(
        http_bad_gateway,
        "the request log is erased, but not the usage records, so try again: " + *cache_failure);
  }
  with_store(reply, [this, reply, kind = kind_of_subscriber(subscriber), detail, response] {
    store_.record({unix_time_ms(), "erase", kind, detail});
    reply(response);
    return Then();
  });
}

void ControlDesk::list_actions(const Request& request, const Reply& reply) {
  const std::size_t count = count_parameter(request, "limit", {1, 1000, 1'000'000});
  with_store(reply, [this, reply, count] {
    reply(actions_response(store_.actions(count)));
    return Then();
  });
}

void ControlDesk::with_store(const Reply& reply, runtime::Worker::Job job) {
  store_worker_.submit(std::move(job), [this, reply](const std::string& cause) {
    log_.error("the record of blocks and admin actions failed: {}", cause);
    reply(error_response(500, cause));
  });
}

}  // namespace paddock::index_server
