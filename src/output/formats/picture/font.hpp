#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace pixvem {

/// The ink of a character, row by row, placed relative to where its line's baseline starts.
struct Glyph {
  int left = 0;
  int top = 0;
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> coverage;
};

/// One line of UTF-8 in DejaVu Sans, which is built into the program. `size` is the em in pixels.
std::vector<Glyph> render_text(std::string_view text, int size);
int text_width(std::string_view text, int size);

}  // namespace pixvem
