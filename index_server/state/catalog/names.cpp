#include "paddock/index_server/state/catalog/names.hpp"

#include <bitset>

namespace paddock::index_server {

std::uint16_t Names::vote(FileId id, CatalogFile& file, const FileRecord& record) {
  const std::string_view text = Label::name_in(record);
  std::bitset<Holding::most_names> taken;
  NameId* link = &file.first_name;
  for (; *link != NameId::none; link = &names_[*link].next) {
    Name& name = names_[*link];
    if (name.label.name() == text) {
      if (!name.label.has_details() && Label::has_details(record)) name.label = Label(record);
      ++name.votes;
      return name.number;
    }
    taken.set(name.number);
  }
  if (taken.all()) {
    Name& winner = names_[best(file)];
    ++winner.votes;
    return winner.number;
  }

  std::uint16_t number = 0;
  while (taken.test(number)) ++number;
  *link = names_.add();
  names_[*link] = {.label = Label(record), .file = id, .votes = 1, .number = number};
  names_[*link].is_hidden = screen_ && screen_(file.hash, text);
  words_.add(*link, text);
  return number;
}

void Names::take_back_vote(CatalogFile& file, std::uint16_t number) {
  NameId* link = &file.first_name;
  while (names_[*link].number != number) link = &names_[*link].next;
  if (--names_[*link].votes > 0) return;
  const NameId unused = std::exchange(*link, names_[*link].next);
  words_.remove(unused, names_[unused].label.name());
  names_.remove(unused);
}

void Names::refresh(const CatalogFile& file) {
  const bool has_several = names_[file.first_name].next != NameId::none;
  for (NameId id = file.first_name; id != NameId::none; id = names_[id].next) {
    words_.set_standing(id, {names_[id].is_hidden ? 0 : file.holdings.size(), has_several});
  }
}

void Names::rescreen(NameId id, const CatalogFile& file) {
  const bool is_hidden = screen_ && screen_(file.hash, names_[id].label.name());
  if (std::exchange(names_[id].is_hidden, is_hidden) != is_hidden) refresh(file);
}

}  // namespace paddock::index_server
