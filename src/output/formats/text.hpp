#pragma once

#include <string>
#include <string_view>

namespace pixvem {

/// Decodes UTF-8. Invalid bytes, and control characters other than tab and line feed, become
/// U+FFFD; CR LF becomes a line feed.
std::u32string code_points(std::string_view text);

/// Valid UTF-8 without control characters, tabs or line breaks: safe to print on a terminal.
std::string single_line(std::string_view text);

/// Any bytes as text for XML, SVG or HTML, between tags or in a quoted attribute.
std::string escape_markup(std::string_view text);

}  // namespace pixvem
