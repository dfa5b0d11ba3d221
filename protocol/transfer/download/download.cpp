#include "paddock/protocol/transfer/download/download.hpp"

#include "paddock/protocol/transfer/download/supplier.hpp"

namespace paddock::protocol {

bool Download::has_laggard() const {
  return std::ranges::any_of(offers, [this](const auto& entry) {
    return entry.second.supplier->download() == this && entry.second.supplier->is_lagging();
  });
}

}  // namespace paddock::protocol
