#include "output/formats/picture/font.hpp"

#include <cmath>

#include <stb_truetype.h>

#include "output/formats/text.hpp"

// The assembler copies the font file into the program.
asm(".pushsection .rodata\n"
    ".balign 4\n"
    ".globl pixvem_font_file\n"
    ".hidden pixvem_font_file\n"
    "pixvem_font_file: .incbin \"" PIXVEM_FONT
    "\"\n"
    ".popsection");
extern "C" const unsigned char pixvem_font_file[];  // NOLINT(modernize-avoid-c-arrays)

namespace pixvem {

namespace {

const stbtt_fontinfo* font() {
  static const stbtt_fontinfo info = [] {
    stbtt_fontinfo parsed{};
    stbtt_InitFont(&parsed, pixvem_font_file, 0);
    return parsed;
  }();
  return &info;
}

/// Calls visit(character, x, scale) along a line, and returns the line's width.
template <class Visit>
float set_line(std::string_view text, int size, Visit visit) {
  const float scale = stbtt_ScaleForMappingEmToPixels(font(), static_cast<float>(size));
  float x = 0;
  for (const int character : code_points(single_line(text))) {
    visit(character, x, scale);
    int advance = 0;
    stbtt_GetCodepointHMetrics(font(), character, &advance, nullptr);
    x += scale * static_cast<float>(advance);
  }
  return x;
}

}  // namespace

std::vector<Glyph> render_text(std::string_view text, int size) {
  std::vector<Glyph> glyphs;
  set_line(text, size, [&](int character, float x, float scale) {
    Glyph& glyph = glyphs.emplace_back();
    unsigned char* ink =
        stbtt_GetCodepointBitmapSubpixel(font(), scale, scale, x - std::floor(x), 0, character,
                                         &glyph.width, &glyph.height, &glyph.left, &glyph.top);
    glyph.left += static_cast<int>(x);
    glyph.coverage.assign(ink, ink + glyph.width * glyph.height);
    stbtt_FreeBitmap(ink, nullptr);
  });
  return glyphs;
}

int text_width(std::string_view text, int size) {
  return static_cast<int>(std::ceil(set_line(text, size, [](int, float, float) {})));
}

}  // namespace pixvem
