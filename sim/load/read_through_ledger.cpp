#include "paddock/sim/load/read_through_ledger.hpp"

#include <algorithm>

namespace paddock::sim {

void ReadThroughLedger::begin(const protocol::FileHash& file, std::size_t download) {
  fetched_for_[{file, download}] = 0;
}

void ReadThroughLedger::note_fetched(const protocol::FileHash& file, ByteCount bytes) {
  const auto oldest = fetched_for_.lower_bound({file, 0});
  if (oldest != fetched_for_.end() && oldest->first.first == file) oldest->second += bytes;
}

ByteCount ReadThroughLedger::end(const protocol::FileHash& file, std::size_t download,
                                 ByteCount from_cache) {
  const auto fetched = fetched_for_.extract({file, download});
  return fetched ? std::min(fetched.mapped(), from_cache) : 0;
}

}  // namespace paddock::sim
