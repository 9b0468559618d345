#pragma once

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <limits>
#include <string>
#include <string_view>

namespace pixvem {

/// The bytes of a file, or its first `most`. Throws an InputError that names the file and the
/// cause.
std::string read_file(const std::filesystem::path& path,
                      std::size_t most = std::numeric_limits<std::size_t>::max());

/// Lets `write` fill a temporary file beside `path`, then renames it. If `write` throws, what was
/// at `path` stays. The file's folder is made if it is missing, but none above that.
void replace_file(const std::filesystem::path& path,
                  const std::function<void(const std::filesystem::path& temporary)>& write);

/// replace_file for contents that go to a stream, and for those that are in memory.
void stream_to_file(const std::filesystem::path& path,
                    const std::function<void(std::ostream&)>& write);
void write_file(const std::filesystem::path& path, std::string_view contents);

}  // namespace pixvem
