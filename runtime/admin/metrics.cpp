#include "paddock/runtime/admin/metrics.hpp"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

namespace paddock::runtime {

void Counter::add(std::uint64_t amount) const { counter_->Increment(static_cast<double>(amount)); }

std::uint64_t Counter::value() const { return static_cast<std::uint64_t>(counter_->Value()); }

struct Metrics::State {
  struct Gauge {
    prometheus::Family<prometheus::Gauge>* family = nullptr;
    prometheus::Gauge* gauge = nullptr;
    std::function<double()> read;
  };

  prometheus::Registry registry;
  std::map<std::pair<std::string, Labels>, Gauge> gauges;
};

Metrics::Metrics() : state_(std::make_unique<State>()) {}

Metrics::~Metrics() = default;

Counter Metrics::counter(const std::string& name, const std::string& help, const Labels& labels) {
  auto& family =
      prometheus::BuildCounter().Name("paddock_" + name).Help(help).Register(state_->registry);
  return Counter(family.Add(labels));
}

void Metrics::gauge(const std::string& name, const std::string& help, std::function<double()> read,
                    const Labels& labels) {
  auto& family =
      prometheus::BuildGauge().Name("paddock_" + name).Help(help).Register(state_->registry);
  state_->gauges[{name, labels}] = {&family, &family.Add(labels), std::move(read)};
}

void Metrics::remove_gauge(const std::string& name, const Labels& labels) {
  if (const auto removed = state_->gauges.extract({name, labels})) {
    removed.mapped().family->Remove(removed.mapped().gauge);
  }
}

std::string Metrics::render() {
  for (const auto& [key, entry] : state_->gauges) entry.gauge->Set(entry.read());
  return prometheus::TextSerializer().Serialize(state_->registry.Collect());
}

}  // namespace paddock::runtime
