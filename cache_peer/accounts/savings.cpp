#include "paddock/cache_peer/accounts/savings.hpp"

#include <cmath>

namespace paddock::cache_peer {

void Savings::count_fetched(const protocol::FileKey& file, std::uint64_t bytes, bool from_outside) {
  Origin& origin = origins_[file];
  origin.all += static_cast<double>(bytes);
  if (from_outside) origin.outside += static_cast<double>(bytes);
  (from_outside ? transit_ : uplink_) -= static_cast<std::int64_t>(bytes);
}

void Savings::count_served(const protocol::FileKey& file, std::uint64_t bytes) {
  const std::int64_t outside = std::llround(outside_share(file) * static_cast<double>(bytes));
  transit_ += outside;
  uplink_ += static_cast<std::int64_t>(bytes) - outside;
}

double Savings::outside_share(const protocol::FileKey& file) const {
  const auto found = origins_.find(file);
  return found == origins_.end() ? 0 : found->second.outside / found->second.all;
}

void Savings::restore(const protocol::FileKey& file, double outside_share, std::uint64_t bytes) {
  // A whole file from subscribers needs no entry, since nothing more is fetched for it.
  if (bytes == 0 || (outside_share == 0 && bytes == file.size)) return;
  const auto all = static_cast<double>(bytes);
  origins_[file] = {outside_share * all, all};
}

}  // namespace paddock::cache_peer
