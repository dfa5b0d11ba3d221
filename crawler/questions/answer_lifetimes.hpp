#pragma once

#include "paddock/crawler/core/context.hpp"
#include "paddock/crawler/questions/lru_map.hpp"
#include "paddock/policy/freshness/afca_timer.hpp"

namespace paddock::crawler {

/// How long the answers to one question stay good, by the AFCA rule: longer each time that a
/// refresh finds much the same, and half as long when it does not.
class AnswerLifetime {
 public:
  /// `items` stand for all the files or sources of the answer so far, which may come in parts.
  void on_answer(std::vector<std::uint32_t> items, bool is_first_part, TimePoint now,
                 const runtime::CrawlerConfig& config);

  TimePoint fresh_until() const { return fresh_until_; }
  std::size_t bytes() const;
  TimePoint keep_until() const { return keep_until_; }

 private:
  struct Answer {
    /// Sorted. Empty if there was no answer.
    std::vector<std::uint32_t> items;
    policy::AfcaTimer timer;
  };

  Answer earlier_;
  Answer latest_;
  TimePoint answered_at_;
  TimePoint fresh_until_;
  TimePoint keep_until_;
};

/// The lifetimes of one kind of question. They outlast the answers, to judge the next ones by.
template <class Key>
class AnswerLifetimes {
 public:
  explicit AnswerLifetimes(const CrawlerContext& context) : context_(context) {}

  /// Returns until when the answer is good.
  TimePoint on_answer(const Key& key, std::vector<std::uint32_t> items, bool is_first_part) {
    AnswerLifetime* lifetime = memory_.find(key);
    const bool is_new = lifetime == nullptr;
    if (is_new) lifetime = &memory_.put(key, {});
    lifetime->on_answer(std::move(items), is_first_part || is_new, context_.now(), context_.config);
    const TimePoint fresh_until = lifetime->fresh_until();
    memory_.touch(key);
    memory_.shrink_to(context_.config.memory / 16);
    return fresh_until;
  }

  void forget_old() { memory_.forget_old(context_.now()); }
  std::size_t bytes() const { return memory_.bytes(); }
  /// Each kind of question has half of the crawler's memory.
  std::size_t room_for_answers() const {
    const std::size_t half = context_.config.memory / 2;
    return half - std::min(half, bytes());
  }

 private:
  const CrawlerContext& context_;
  LruMap<Key, AnswerLifetime> memory_;
};

}  // namespace paddock::crawler
