#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "paddock/policy/core/file_table.hpp"

namespace paddock::policy {

/// Both outlive the strategy.
struct StrategyContext {
  const Settings& settings;
  const FileTable& files;
};

/// Keeps the ranked files in an order and picks victims from it. Cache does the bookkeeping.
class Strategy {
 public:
  explicit Strategy(StrategyContext context) : context_(context) {}
  Strategy(const Strategy&) = delete;
  Strategy& operator=(const Strategy&) = delete;
  virtual ~Strategy() = default;

  /// The file joins the order. Restored files come with a rank, lowest first.
  virtual void insert(Slot slot, std::optional<double> saved_rank) = 0;
  /// The file leaves the order without being a victim.
  virtual void erase(Slot slot) = 0;
  /// Takes the next victim out of the order. At least one file is evictable.
  virtual Slot evict() = 0;
  [[nodiscard]] virtual double rank(Slot slot) const = 0;

  /// Called for cached and uncached files alike.
  virtual void on_request(Slot /*slot*/, const Request& /*request*/) {}
  virtual void on_upload(Slot /*slot*/, ByteCount /*bytes*/) {}
  /// Called while the table still shows the interval that is ending as the current one.
  virtual void on_interval_end() {}
  /// The slot may go to another file next.
  virtual void on_forget(Slot /*slot*/) {}

  /// Whether the candidate is worth its fetch and the next `needed` bytes of victims, if any.
  /// A provisional candidate needs no fetch.
  [[nodiscard]] virtual bool accepts(Slot /*candidate*/, ByteCount /*needed*/) const {
    return true;
  }
  /// Whether a stored provisional file that has earned nothing may stay on trial, in place of the
  /// next `needed` bytes of victims. Those must have earned nothing either.
  [[nodiscard]] virtual bool keeps_on_trial(Slot /*candidate*/, ByteCount /*needed*/) const {
    return false;
  }
  /// Why a file was admitted that no threshold vouches for.
  [[nodiscard]] virtual Reason reason() const { return Reason::requested; }
  /// How much an uncached file is worth remembering, in requests; 0 for not at all.
  [[nodiscard]] virtual double interest(Slot /*slot*/) const { return 0; }

  /// Hints for loading memory early. They change nothing.
  virtual void prefetch(Slot /*slot*/) const {}
  [[nodiscard]] virtual Slot likely_victim() const { return no_slot; }

 protected:
  [[nodiscard]] const Settings& settings() const { return context_.settings; }
  [[nodiscard]] const FileTable& files() const { return context_.files; }

 private:
  StrategyContext context_;
};

/// Throws std::invalid_argument for an unknown name.
std::unique_ptr<Strategy> make_strategy(StrategyContext context);

}  // namespace paddock::policy
