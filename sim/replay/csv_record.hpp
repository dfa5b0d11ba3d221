#pragma once

#include <string_view>
#include <vector>

namespace paddock::sim {

/// One row of a table. The fields point into the reader's buffer.
using Fields = std::vector<std::string_view>;

struct RecordExtent {
  /// With the line end.
  std::size_t bytes = 0;
  /// More than 1 if a quoted field holds line ends.
  std::size_t lines = 1;
  /// The text ran out before a line end came.
  bool unterminated = false;
  bool open_quote = false;
};

/// Splits the first record off CSV text. Lines end in LF, CRLF or CR. Fields lose their quotes and
/// surrounding blanks, but a doubled quote stays doubled. A space as separator means any run of
/// them.
RecordExtent split_record(std::string_view text, char separator, Fields& fields);

}  // namespace paddock::sim
