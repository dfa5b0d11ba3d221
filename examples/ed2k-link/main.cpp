// Prints a file's ed2k link.
#include <paddock/protocol/hash/ed2k_hash.hpp>
#include <paddock/protocol/link/link.hpp>

#include <filesystem>
#include <fstream>
#include <iostream>

namespace ed2k = paddock::protocol;

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "Usage: ed2k-link FILE\n";
    return 2;
  }
  const std::filesystem::path path = argv[1];
  std::ifstream file(path, std::ios::binary);

  // The library does no I/O: the caller reads, and hands over pieces of any size.
  ed2k::Ed2kHasher hasher;
  std::string piece(ed2k::block_size, '\0');
  while (file) {
    file.read(piece.data(), std::ssize(piece));
    hasher.update(ed2k::bytes_of(piece).first(static_cast<std::size_t>(file.gcount())));
  }
  if (!file.eof()) {
    std::cerr << "Cannot read " << path << '\n';
    return 1;
  }
  std::cout << ed2k::file_link({.name = path.filename(), .file = hasher.finish().key}) << '\n';
}
