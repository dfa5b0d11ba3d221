#pragma once

#include "paddock/protocol/server/file_record.hpp"

namespace paddock::protocol {

/// What follows the last dot; empty if there is none.
std::string_view extension_of(std::string_view name);

/// Judges by the extension, in any letter case.
FileType file_type_of(std::string_view name);

/// The extension decides, as it does in clients. The record's own claim counts where the extension
/// says nothing.
FileType file_type_of(const FileRecord& record);

}  // namespace paddock::protocol
