#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace pixvem {

/// The bytes of a file. Throws an InputError that names the file and the cause.
std::string read_file(const std::filesystem::path& path);

/// Lets `write` fill a temporary file beside `path`, then renames it. If `write` throws, what was
/// at `path` stays. Missing folders are made.
void replace_file(const std::filesystem::path& path,
                  const std::function<void(const std::filesystem::path& temporary)>& write);

/// replace_file for contents that are in memory.
void write_file(const std::filesystem::path& path, std::string_view contents);

/// Throws an InputError unless files can be written into a folder. Leaves nothing behind.
void require_writable(const std::filesystem::path& folder);

/// From now on, Ctrl-C and SIGTERM remove replace_file's temporary files before they end the
/// process.
void remove_partial_files_on_signals();

}  // namespace pixvem
