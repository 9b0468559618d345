#pragma once

#include <string>
#include <string_view>

namespace pixvem {

/// The text of a file as editors save it, in UTF-8 with line feeds. It may be UTF-8 or UTF-16 with
/// a byte order mark; what is no valid UTF-8 is taken for Latin-1.
std::string to_utf8(std::string_view bytes);

}  // namespace pixvem
