#pragma once

#include <variant>

#include "paddock/protocol/core/time.hpp"
#include "paddock/protocol/server/search_expression.hpp"
#include "paddock/protocol/wire/frame.hpp"

// What the crawler and the index tell each other. The crawler proves Role::crawler and logs in with
// port 0. It is no subscriber: it needs no port check, offers nothing and sends only these.
//
//     index                    crawler
//                           <- CrawlerState
//     SearchQuestion        ->
//                           <- SearchAnswer, any number, of which the last is `settled`
//     SourcesQuestion       ->
//                           <- SourcesAnswer, any number, one of them `settled`; late ones follow
//
// `settled` means "that is all that will come soon": the index should answer its clients now. It
// comes at once if the answer, or the lack of one, is remembered, or if pacing lets no server be
// asked soon; otherwise when the servers asked have answered or were given up on. That can take
// seconds, and the link can break, so the index keeps a deadline of its own.
//
// A question has no field for who asks. The index may repeat one as often as clients do: the
// crawler joins, remembers and paces. Readers ignore bytes after the fields that they know, so
// that a message can grow.

namespace paddock::runtime {

/// From the crawler: after its login, and whenever it changes. Until the first one, and while no
/// server is usable, the index should neither ask nor wait.
struct CrawlerState {
  std::uint32_t usable_servers = 0;

  bool operator==(const CrawlerState&) const = default;
};

/// Chosen by the index, and different for each search that is open on the link.
enum class SearchId : std::uint32_t {};

/// From the index. The crawler settles a `related::` search at once and sends it nowhere.
struct SearchQuestion {
  SearchId id{};
  protocol::SearchExpression expression;

  bool operator==(const SearchQuestion&) const = default;
};

/// From the crawler. Nothing follows the settled one: results that come later are remembered for
/// the next asker. The index ignores answers to a search that it has closed.
struct SearchAnswer {
  static constexpr std::size_t most_files = 300;

  SearchId id{};
  bool settled = false;
  /// Each matches the expression and names no source: its id and port are 0, on reading too. A
  /// file comes again in a later instalment only with higher counts, which replace the earlier.
  std::vector<protocol::FileRecord> files;

  bool operator==(const SearchAnswer&) const = default;
};

/// From the index, for a subscriber or for the cache. Outside servers want a file's size, so a
/// question without a valid one is settled at once.
struct SourcesQuestion {
  protocol::FileKey file;

  bool operator==(const SourcesQuestion&) const = default;
};

/// From the crawler, only for files that were asked about. Sources can come minutes after the
/// settled answer, when a server's turn has come: the index should push those that are new to it
/// to recent askers, unless it is hiding the file's sources. Questions about one file that are open
/// together may share one settled answer.
struct SourcesAnswer {
  static constexpr std::size_t most_sources = 200;

  protocol::FileKey file;
  bool settled = false;
  /// How long from now the index may hand these out. Until then it need not ask again, though it
  /// may; a source that comes again gets the new time. Means nothing without sources.
  protocol::Duration keep_for{};
  /// To be added to those that the index has. All are HighIDs that passed the crawler's
  /// filters, `crawler.allow_sources` included. Whether they hold the whole file is unknown.
  std::vector<protocol::Source> sources;

  bool operator==(const SourcesAnswer&) const = default;
};

using CrawlerMessage =
    std::variant<CrawlerState, SearchQuestion, SearchAnswer, SourcesQuestion, SourcesAnswer>;

/// Nothing for a packet of another kind. Throws DecodeError.
std::optional<CrawlerMessage> decode_crawler_message(const protocol::Packet& packet);

protocol::Bytes encode(const CrawlerState& state);
protocol::Bytes encode(const SearchQuestion& question);
protocol::Bytes encode(const SearchAnswer& answer);
protocol::Bytes encode(const SourcesQuestion& question);
protocol::Bytes encode(const SourcesAnswer& answer);

}  // namespace paddock::runtime
