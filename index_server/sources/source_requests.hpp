#pragma once

#include <deque>

#include "paddock/index_server/sources/pushes.hpp"
#include "paddock/runtime/control/crawler_messages.hpp"

namespace paddock::index_server {

/// Counts, logs and answers source requests, and where sources are few, asks the other sites
/// and then the crawler.
class SourceRequests {
 public:
  SourceRequests(Directory& directory, SourceChooser& chooser, Pushes& pushes)
      : directory_(directory), chooser_(chooser), pushes_(pushes) {}

  /// The sources to answer with. Nothing if there is no usable one yet and a question may find
  /// some: the answer is then sent from here, within the deadline.
  std::optional<std::vector<Source>> ask(Client& asker, FileKey file);

  void receive(const runtime::SourcesAnswer& answer);
  /// Sends the answers that are out of time, or wait for a crawler that is gone.
  void tick();

 private:
  struct Wait {
    TimePoint deadline;
    std::vector<ClientRef> askers;
  };

  void record(const Client& asker, const FileKey& file, const Choice& choice);
  /// False if nobody is being asked.
  bool look_further(const FileKey& file, const Choice& choice);
  void ask_about_scarce_files();
  bool ask_sites(const FileKey& file);
  void take_from_site(const FileKey& file, SourcesFound& found);
  void settle_with_sites(const FileKey& file);
  bool ask_crawler(const FileKey& file);
  /// False if too many are waiting.
  bool wait(const Client& asker, const FileKey& file);
  void answer_waiting(const FileKey& file);

  Directory& directory_;
  SourceChooser& chooser_;
  Pushes& pushes_;
  absl::flat_hash_map<FileKey, Wait> waits_;
  /// Oldest first. May name waits that have ended.
  std::deque<std::pair<TimePoint, FileKey>> deadlines_;
  std::size_t waiting_askers_ = 0;
  /// The files that the other sites are being asked about, and those that they have just answered
  /// for, with the time at which they may be asked again.
  absl::flat_hash_set<FileKey> open_at_sites_;
  absl::flat_hash_set<FileKey> settled_at_sites_;
  std::deque<std::pair<TimePoint, FileKey>> settled_until_;
  absl::flat_hash_set<FileKey> scarce_;
};

}  // namespace paddock::index_server
