#pragma once

#include "paddock/index_server/search/searches.hpp"
#include "paddock/index_server/sources/chooser.hpp"

namespace paddock::index_server {

/// Answers clients' searches in the order asked, and a page at a time.
class SearchRequests {
 public:
  SearchRequests(Directory& directory, Searches& searches, SourceChooser& chooser)
      : directory_(directory), searches_(searches), chooser_(chooser) {}

  void search(Client& client, protocol::SearchExpression expression);
  void next_page(Client& client);
  /// A client waits for an answer even to a search that is refused.
  void answer_with_nothing(Client& client);
  /// Answers the client's open search at once.
  void conclude(Client& client);

 private:
  void start(Client& client);
  void deliver(Client& client, const Page& page);
  /// False for a result that the client could not use.
  bool prepare(const Client& client, FileRecord& record, FileId file);

  Directory& directory_;
  Searches& searches_;
  SourceChooser& chooser_;
};

}  // namespace paddock::index_server
