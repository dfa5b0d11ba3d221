#include "paddock/index_server/state/remote_files.hpp"

#include "paddock/index_server/state/catalog/label.hpp"

namespace paddock::index_server {
namespace {

constexpr std::size_t most_outside_files = 50'000;
constexpr std::size_t most_outside_sources = 500'000;
constexpr std::size_t most_outside_sources_per_file = 200;
constexpr std::size_t outside_names_per_table = 25'000;

}  // namespace

bool RemoteFiles::add(const FileKey& file, std::span<const Source> sources, TimePoint expiry,
                      TimePoint now) {
  if (sources.empty() || (files_.size() >= most_outside_files && !files_.contains(file))) {
    return false;
  }
  std::vector<Entry>& entries = files_[file];
  source_count_ -= std::erase_if(entries, [&](const Entry& entry) { return entry.expiry <= now; });
  const std::size_t before = entries.size();
  for (const Source& source : sources) {
    const auto known = std::ranges::find(
        entries, source.endpoint(), [](const Entry& entry) { return entry.source.endpoint(); });
    if (known != entries.end()) {
      *known = {source, expiry};
    } else if (entries.size() < most_outside_sources_per_file &&
               source_count_ < most_outside_sources) {
      entries.push_back({source, expiry});
      ++source_count_;
    }
  }
  return entries.size() > before;
}

std::span<const RemoteFiles::Entry> RemoteFiles::sources_of(const FileKey& file) const {
  if (files_.empty()) return {};
  const auto found = files_.find(file);
  if (found == files_.end()) return {};
  return found->second;
}

void RemoteFiles::forget_expired(TimePoint now) {
  for (auto& [file, entries] : files_) {
    source_count_ -=
        std::erase_if(entries, [&](const Entry& entry) { return entry.expiry <= now; });
  }
  absl::erase_if(files_, [](const auto& file) { return file.second.empty(); });
}

void RemoteFiles::remember_name(const FileRecord& record) {
  if (names_.size() >= outside_names_per_table) older_names_ = std::exchange(names_, {});
  names_[record.file] = Label::name_in(record);
}

std::string_view RemoteFiles::name_of(const FileKey& file) const {
  for (const NameTable* table : {&names_, &older_names_}) {
    if (table->empty()) continue;
    if (const auto found = table->find(file); found != table->end()) return found->second;
  }
  return {};
}

}  // namespace paddock::index_server
