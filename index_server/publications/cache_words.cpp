#include "paddock/index_server/publications/cache_words.hpp"

namespace paddock::index_server {

bool receive_about_publications(Directory& directory, Enforcer& enforcer, Client& cache,
                                const protocol::Packet& packet) {
  const auto message = runtime::decode_publication_message(packet);
  if (!message) return false;
  if (const auto* checked = std::get_if<runtime::PublicationChecked>(&*message)) {
    directory.watches.receive(*checked);
  } else if (const auto* listing = std::get_if<runtime::Listing>(&*message)) {
    if (enforcer.set_listing(*listing)) {
      directory.watches.update(*listing, {cache.slot, cache.serial});
    }
    if (listing->listed) {
      const FileHash& hash = listing->listed->hash;
      cache.link->send(
          encode(runtime::ListingVerdict{hash, directory.rules.forbids(hash, listing->name)}));
    }
  }
  return true;
}

}  // namespace paddock::index_server
