#include "paddock/index_server/requests/sources/request_recorder.hpp"

namespace paddock::index_server {

void RequestRecorder::record(const Client& asker, const FileKey& file, const Choice& choice) {
  publication_checks_.note_source_request(file.hash);
  if (choice.has_cache) {
    (choice.is_hiding ? counters_.answers_from_cache_alone : counters_.answers_with_cache).add();
  } else {
    (choice.sources.empty() ? counters_.answers_with_nothing : counters_.answers_without_cache)
        .add();
  }
  // A cache can do nothing with a hash whose size nobody knows.
  if (file.size == 0) return;
  if (!popularity_.count(file, asker.pseudonym)) counters_.drops.add(RequestDrop::popularity_full);
  log_request_(
      {file, asker.pseudonym, static_cast<std::uint8_t>(choice.sources.size()), choice.has_cache});
}

}  // namespace paddock::index_server
