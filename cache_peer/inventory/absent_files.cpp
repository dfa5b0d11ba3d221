#include "paddock/cache_peer/inventory/absent_files.hpp"

namespace paddock::cache_peer {

void AbsentFiles::note_drop(const protocol::FileKey& file, bool is_blocked) {
  if (!departed_.insert_or_assign(file.hash, Departed{file.size, is_blocked}).second) return;
  order_.push_back(file.hash);
  if (order_.size() <= most_remembered) return;
  departed_.erase(order_.front());
  order_.pop_front();
}

const protocol::SharedFile* AbsentFiles::find(protocol::FileKey file) {
  if (const auto departed = departed_.find(file.hash); departed != departed_.end()) {
    if (departed->second.is_blocked) return nullptr;
    if (file.size == 0) file.size = departed->second.size;
  }
  if (!file.has_valid_size()) return nullptr;
  const auto [entry, is_new] = given_.try_emplace(file);
  if (is_new) {
    entry->second = {.key = file,
                     .name = file.hash.hex(),
                     .complete = false,
                     .unfinished = protocol::Unfinished::absent};
  }
  return &entry->second;
}

}  // namespace paddock::cache_peer
