#include "paddock/cache_peer/metrics/file_event_log.hpp"

#include "paddock/runtime/text/units.hpp"

namespace paddock::cache_peer {

void FileEventLog::admitted(const SharedFile& file, policy::Reason reason) {
  log_.info("fetching \"{}\" ({}, {}): {}", file.name, runtime::format_size(file.key.size),
            file.key.hash.hex(), to_string(reason));
  if (reason != policy::Reason::read_through) counters_.admissions.add();
  remember("admitted", to_string(reason), file);
}

void FileEventLog::promoted(const SharedFile& file, policy::Reason reason) {
  log_.info("keeping \"{}\" ({}): {}", file.name, file.key.hash.hex(), to_string(reason));
  counters_.admissions.add();
  remember("admitted", to_string(reason), file);
}

void FileEventLog::resumed(const SharedFile& file, std::size_t verified_parts) {
  log_.info("resuming \"{}\" with {} of {} parts", file.name, verified_parts,
            file.key.part_count());
}

void FileEventLog::stalled(const SharedFile& file) {
  counters_.fetch_stalls.add();
  log_.provoked("the fetch of \"{}\" has stalled; its other sources are no longer hidden",
                file.name);
}

void FileEventLog::bad_part(const SharedFile& file, protocol::PartIndex part, std::size_t senders) {
  counters_.bad_parts.add();
  log_.provoked("part {} of \"{}\" is corrupt (sources: {}); fetching it again", to_index(part) + 1,
                file.name, senders);
}

void FileEventLog::stored(const SharedFile& file) {
  log_.info("serving \"{}\" ({})", file.name, file.key.hash.hex());
  remember("stored", "verified", file);
}

void FileEventLog::dropped(const SharedFile& file, RemovalReason why) {
  log_.info("dropping \"{}\" ({}): {}", file.name, file.key.hash.hex(), to_string(why));
  counters_.departures.at(static_cast<std::size_t>(why)).add();
  remember("dropped", to_string(why), file);
}

void FileEventLog::remember(std::string_view what, std::string_view reason,
                            const SharedFile& file) {
  if (events_.size() == length) events_.pop_back();
  events_.push_front({runtime::wall_clock(), what, reason, file.key, file.name});
}

}  // namespace paddock::cache_peer
