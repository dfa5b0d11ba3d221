#pragma once

#include "paddock/index_server/state/catalog/catalog.hpp"

namespace paddock::index_server {

/// Search results, best-sourced first. It has names or records, never both.
struct Page {
  /// Good only until the catalog changes.
  std::vector<NameId> names;
  /// For results that had to wait, or came from outside.
  std::vector<FileRecord> records;
  bool more = false;

  std::size_t size() const { return names.size() + records.size(); }

  /// Hands `visit` each record, which it may change, and its file or FileId::none.
  template <class Visit>
  void for_each(const Catalog& catalog, Visit&& visit) const {
    FileRecord record;
    for (const NameId id : names) {
      catalog.read_record(id, record);
      visit(record, catalog.names()[id].file);
    }
    for (const FileRecord& kept : records) visit(record = kept, catalog.find(kept.file));
  }

  std::vector<FileRecord> copy_records(const Catalog& catalog) const {
    std::vector<FileRecord> copies;
    for_each(catalog, [&](const FileRecord& record, FileId) { copies.push_back(record); });
    return copies;
  }
};

}  // namespace paddock::index_server
