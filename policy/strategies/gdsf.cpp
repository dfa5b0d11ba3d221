#include "paddock/policy/core/slot_heap.hpp"
#include "paddock/policy/core/strategy.hpp"

namespace paddock::policy {
namespace {

/// Greedy-Dual-Size-Frequency (Cherkasova, 1998): a file's priority is its requests per megabyte
/// on top of the last victim's priority. It favours small files, and so the request hit ratio.
class Gdsf final : public Strategy {
 public:
  using Strategy::Strategy;

  void insert(Slot slot, std::optional<double> saved_rank) override {
    requests_[slot] = saved_rank ? std::max(1.0, *saved_rank / per_request(slot)) : 1;
    heap_.push(slot, floor_ + saved_rank.value_or(per_request(slot)));
  }

  void erase(Slot slot) override { heap_.erase(slot); }

  void on_request(Slot slot, const Request& /*request*/) override {
    if (files()[slot].ranked()) heap_.update(slot, floor_ + ++requests_[slot] * per_request(slot));
  }

  Slot evict() override {
    const Slot victim = heap_.lowest_evictable(files());
    floor_ = std::max(floor_, heap_.key(victim));
    erase(victim);
    return victim;
  }

  [[nodiscard]] double rank(Slot slot) const override {
    return std::max(0.0, heap_.key(slot) - floor_);
  }

 private:
  [[nodiscard]] double per_request(Slot slot) const {
    return 1e6 / static_cast<double>(std::max<ByteCount>(files()[slot].size, 1));
  }

  SlotHeap heap_;
  SlotArray<double> requests_;
  double floor_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_gdsf(StrategyContext context) {
  return std::make_unique<Gdsf>(context);
}

}  // namespace paddock::policy
