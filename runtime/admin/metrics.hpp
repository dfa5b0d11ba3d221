#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>

namespace prometheus {
class Counter;
}

namespace paddock::runtime {

/// A cheap handle that any thread may use for as long as its Metrics lives.
class Counter {
 public:
  void add(std::uint64_t amount = 1) const;
  std::uint64_t value() const;

 private:
  friend class Metrics;
  explicit Counter(prometheus::Counter& counter) : counter_(&counter) {}

  prometheus::Counter* counter_;
};

/// A process's Prometheus metrics. Give names without the "paddock_" in front.
class Metrics {
 public:
  using Labels = std::map<std::string, std::string>;

  Metrics();
  ~Metrics();

  /// The same name and labels give the same counter.
  Counter counter(const std::string& name, const std::string& help, const Labels& labels = {});

  /// `read` is called at each scrape, on the loop. Giving the same name and labels replaces it.
  void gauge(const std::string& name, const std::string& help, std::function<double()> read,
             const Labels& labels = {});
  void remove_gauge(const std::string& name, const Labels& labels);

  /// In Prometheus's text format.
  std::string render();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace paddock::runtime
