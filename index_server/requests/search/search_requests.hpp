#pragma once

#include "paddock/index_server/requests/outbox.hpp"
#include "paddock/index_server/requests/search/search_runner.hpp"
#include "paddock/index_server/requests/sources/chooser.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"

namespace paddock::index_server {

/// Answers clients' searches in the order asked, and a page at a time.
class SearchRequests {
 public:
  SearchRequests(const Catalog& catalog, Outbox& outbox, SourceChooser& chooser,
                 SearchRunner& searches)
      : catalog_(catalog), outbox_(outbox), chooser_(chooser), searches_(searches) {}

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

  const Catalog& catalog_;
  Outbox& outbox_;
  SourceChooser& chooser_;
  SearchRunner& searches_;
};

}  // namespace paddock::index_server
