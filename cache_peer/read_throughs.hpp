#pragma once

#include "paddock/cache_peer/fetching.hpp"

namespace paddock::cache_peer {

/// Starts the fetches that the index wants for single askers, steers every fetch by what its askers
/// lack, and ends a read-through when they have all gone.
class ReadThroughs {
 public:
  ReadThroughs(const Parts& parts, const Fetching& fetching);

  void receive(const runtime::Expect& order);

 private:
  bool start(const runtime::Expect& order);
  void steer();
  void steer(const FileKey& file, std::span<const protocol::Uploads::Asker> askers);
  bool is_wanted(const protocol::Uploads::Asker& asker) const;
  /// Forgets the files that the subscriber has taken or given up, or that have earned their place.
  void forget_ended(protocol::Ipv4 subscriber, std::vector<FileKey>& files) const;

  const Parts& parts_;
  const Fetching& fetching_;
  std::map<protocol::Ipv4, std::vector<FileKey>> started_;
  runtime::Timer steering_{parts_.loop, [this] { steer(); }};
};

}  // namespace paddock::cache_peer
