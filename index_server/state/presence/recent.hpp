#pragma once

#include <absl/container/flat_hash_map.h>

#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

/// Remembers each entry for at least `span`, or until `most` newer ones have come.
template <class Key, class Value>
class Recent {
 public:
  Recent(Duration span, std::size_t most) : span_(span), most_(most) {}

  void put(const Key& key, const Value& value) {
    if (newer_.size() >= most_) older_ = std::exchange(newer_, {});
    newer_.insert_or_assign(key, value);
  }

  /// Null if there is none.
  const Value* find(const Key& key) const {
    for (const Table* table : {&newer_, &older_}) {
      if (const auto found = table->find(key); found != table->end()) return &found->second;
    }
    return nullptr;
  }

  void erase(const Key& key) {
    newer_.erase(key);
    older_.erase(key);
  }

  void age(TimePoint now) {
    if (now < next_turn_) return;
    if (next_turn_ != TimePoint::min()) older_ = std::exchange(newer_, {});
    next_turn_ = now + span_;
  }

 private:
  using Table = absl::flat_hash_map<Key, Value>;

  Duration span_;
  std::size_t most_;
  TimePoint next_turn_ = TimePoint::min();
  Table newer_;
  Table older_;
};

}  // namespace paddock::index_server
