#include "paddock/index_server/service/rules/rule_database.hpp"

#include "paddock/index_server/wall_clock.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

RuleDatabase::RuleDatabase(const runtime::ServiceContext& context, RuleEnforcer& enforcer)
    : log_(context.log), store_(context.folder / "control.db"), worker_(context.loop) {
  for (const FileHash& hash : store_.pins()) enforcer.set_pinned(hash, true);
  for (const Block& block : store_.blocks()) enforcer.block(block.hash);
}

void RuleDatabase::block(Block block, std::function<void(const Block&, const Versions&)> done,
                         OnFailure on_error) {
  block.time_ms = unix_time_ms();
  auto job = [this, block = std::move(block), done = std::move(done)]() -> Then {
    const Block stored = store_.block(block);
    return std::bind_front(done, stored, store_.versions(stored.hash));
  };
  submit(std::move(job), std::move(on_error));
}

void RuleDatabase::unblock(const FileHash& hash, std::function<void(bool, const Versions&)> done,
                           OnFailure on_error) {
  auto job = [this, hash, done = std::move(done)]() -> Then {
    const bool was_blocked = store_.unblock(hash, unix_time_ms());
    return std::bind_front(done, was_blocked, store_.versions(hash));
  };
  submit(std::move(job), std::move(on_error));
}

void RuleDatabase::pin(const FileKey& file, const std::string& name, OnStored done,
                       OnFailure on_error) {
  auto job = [this, file, name, done = std::move(done)]() -> Then {
    store_.pin(file.hash, name, unix_time_ms(), file.size);
    return std::bind_front(done, store_.versions(file.hash));
  };
  submit(std::move(job), std::move(on_error));
}

void RuleDatabase::unpin(const FileHash& hash, bool is_confirmed, OnStored done,
                         OnFailure on_error) {
  auto job = [this, hash, is_confirmed, done = std::move(done)]() -> Then {
    store_.unpin(hash, is_confirmed, unix_time_ms());
    return std::bind_front(done, store_.versions(hash));
  };
  submit(std::move(job), std::move(on_error));
}

void RuleDatabase::adopt(const Versions& versions, OnStored done, OnFailure on_error) {
  auto job = [this, versions, done = std::move(done)]() -> Then {
    return std::bind_front(done, store_.adopt(versions, unix_time_ms()));
  };
  // This is tried again each second, so its failures are left to the caller's limited logging.
  worker_.submit(std::move(job), std::move(on_error));
}

void RuleDatabase::read_versions(OnStored done) {
  submit(
      [this, done = std::move(done)]() -> Then { return std::bind_front(done, store_.versions()); },
      [](const std::string&) {});
}

void RuleDatabase::record(AdminAction action, std::function<void()> done, OnFailure on_error) {
  action.time_ms = unix_time_ms();
  auto job = [this, action = std::move(action), done = std::move(done)]() -> Then {
    store_.record(action);
    return done;
  };
  submit(std::move(job), std::move(on_error));
}

void RuleDatabase::read(std::function<void(RuleStore&)> use, OnFailure on_error) {
  auto job = [this, use = std::move(use)] {
    use(store_);
    return Then();
  };
  submit(std::move(job), std::move(on_error));
}

bool RuleDatabase::is_overloaded() const {
  constexpr std::size_t most_waiting = 64;
  return worker_.pending() >= most_waiting;
}

void RuleDatabase::submit(runtime::Worker::Job job, OnFailure on_error) {
  worker_.submit(std::move(job), [this, on_error = std::move(on_error)](const std::string& cause) {
    log_.error("the record of blocks and admin actions failed: {}", cause);
    on_error(cause);
  });
}

}  // namespace paddock::index_server
