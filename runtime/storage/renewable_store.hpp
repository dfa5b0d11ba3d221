#pragma once

#include <optional>

#include "paddock/runtime/storage/database.hpp"

namespace paddock::runtime {

/// A store in a database that is set aside and begun anew when it turns out damaged. Damage shows
/// only when a page is read, which may be long after the start. For one thread at a time.
template <class Store>
class RenewableStore {
 public:
  using Open = std::function<Store(const std::filesystem::path&)>;
  using OnRenewal = std::function<void(const char* cause, const std::string& kept_as)>;

  RenewableStore(
      std::filesystem::path path, OnRenewal on_renewal,
      Open open = [](const std::filesystem::path& at) { return Store(at); })
      : path_(std::move(path)), on_renewal_(std::move(on_renewal)), open_(std::move(open)) {}

  /// Opens it if need be.
  Store& operator*() { return store_ ? *store_ : store_.emplace(open_(path_)); }
  Store* operator->() { return &**this; }

  /// Runs `work`, which uses the store. If that meets damage, it runs again with an empty store.
  template <class Work>
  auto renewing(Work&& work) {
    try {
      return work();
    } catch (const DatabaseError& error) {
      if (!error.is_damage()) throw;
      store_.reset();
      on_renewal_(error.what(), set_aside_database(path_).string());
    }
    return work();
  }

 private:
  std::filesystem::path path_;
  OnRenewal on_renewal_;
  Open open_;
  std::optional<Store> store_;
};

}  // namespace paddock::runtime
