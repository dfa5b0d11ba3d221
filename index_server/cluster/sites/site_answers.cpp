#include "paddock/index_server/cluster/sites/site_answers.hpp"

#include "paddock/protocol/core/overloaded.hpp"

namespace paddock::index_server {

void SiteAnswers::answer(const Envelope& question, const SearchWanted& wish) {
  // Other sites' costly searches must not pile up in front of those of this site's subscribers.
  constexpr std::size_t most_scanning = 64;
  const auto deliver = [this, to = question.from, ticket = question.ticket](const Page& page) {
    SearchFound found;
    page.for_each(catalog_, [&](FileRecord& record, FileId id) {
      // Without one, aMule would wait for its next source request: up to five minutes.
      for (const Source& source : chooser_.choose_for_site(record.file, id, 1)) {
        if (source.id.is_high())
          std::tie(record.id, record.port) = std::pair(source.id, source.port);
      }
      found.files.push_back(record);
    });
    messenger_.answer(to, ticket, std::move(found));
  };
  if (searches_.scanning_count() >= most_scanning) return deliver({});
  searches_.start(wish.expression, {.deliver = deliver, .is_for_this_site_alone = true});
}

void SiteAnswers::answer(const Envelope& question, const SourcesWanted& wish) {
  constexpr std::size_t most_sources = 50;
  SourcesFound found{
      .sources = chooser_.choose_for_site(wish.file, catalog_.find(wish.file), most_sources)};
  if (!found.sources.empty()) found.name = supply_.of(wish.file, SupplyScope::this_site).name;
  messenger_.answer(question.from, question.ticket, std::move(found));
}

void SiteAnswers::take(const FetchNote& note) {
  std::visit(protocol::Overloaded{
                 [&](const runtime::Expect& order) {
                   // Only its own index may have a cache read through.
                   if (const CacheStatus* cache = caches_.with(note.cache)) {
                     cache->client->link->send(encode_fetch_message(runtime::Expect{
                         order.file, order.subscriber, false, {}, order.is_doubtful}));
                   }
                 },
                 [&](const runtime::AskedEarly& ask) { source_requests_.receive(ask); },
                 [&](const runtime::Unserved& lost) { source_requests_.receive(lost); },
                 [](const auto&) {},
             },
             note.message);
}

}  // namespace paddock::index_server
