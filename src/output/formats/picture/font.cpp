#include "output/formats/picture/font.hpp"

#include <cmath>
#include <memory>
#include <new>

#include <ft2build.h>
#include FT_FREETYPE_H

#include "output/formats/text.hpp"

// The assembler copies the font file into the program.
asm(".pushsection .rodata\n"
    ".balign 4\n"
    ".globl pixvem_font_file\n"
    ".hidden pixvem_font_file\n"
    "pixvem_font_file: .incbin \"" PIXVEM_FONT
    "\"\n"
    ".globl pixvem_font_end\n"
    ".hidden pixvem_font_end\n"
    "pixvem_font_end:\n"
    ".popsection");
extern "C" const unsigned char pixvem_font_file[];  // NOLINT(modernize-avoid-c-arrays)
extern "C" const unsigned char pixvem_font_end[];   // NOLINT(modernize-avoid-c-arrays)

namespace pixvem {

namespace {

/// FreeType's faces must not be shared between threads.
FT_Face font() {
  struct Loaded {
    std::unique_ptr<FT_LibraryRec_, decltype(&FT_Done_FreeType)> library{nullptr, FT_Done_FreeType};
    FT_Face face = nullptr;
  };
  thread_local Loaded loaded;
  if (FT_Library library = nullptr; loaded.face == nullptr && FT_Init_FreeType(&library) == 0) {
    loaded.library.reset(library);
    FT_New_Memory_Face(library, pixvem_font_file, pixvem_font_end - pixvem_font_file, 0,
                       &loaded.face);
  }
  if (loaded.face == nullptr) {
    throw std::bad_alloc();
  }
  return loaded.face;
}

/// Loads each glyph of a line at its place, and calls `visit` with it. Returns the line's width.
template <class Visit>
double set_line(std::string_view text, int size, FT_Int32 flags, const Visit& visit) {
  constexpr double steps_per_pixel = 64;
  FT_Face face = font();
  FT_Set_Pixel_Sizes(face, 0, size);
  FT_Vector pen{0, 0};
  for (const FT_ULong character : code_points(single_line(text))) {
    FT_Set_Transform(face, nullptr, &pen);
    if (FT_Load_Char(face, character, flags | FT_LOAD_NO_HINTING) == 0) {
      visit(*face->glyph);
      pen.x += face->glyph->advance.x;
    }
  }
  return static_cast<double>(pen.x) / steps_per_pixel;
}

}  // namespace

std::vector<Glyph> render_text(std::string_view text, int size) {
  std::vector<Glyph> glyphs;
  set_line(text, size, FT_LOAD_RENDER, [&](const FT_GlyphSlotRec& slot) {
    const FT_Bitmap& ink = slot.bitmap;
    Glyph& glyph = glyphs.emplace_back(Glyph{slot.bitmap_left,
                                             -slot.bitmap_top,
                                             static_cast<int>(ink.width),
                                             static_cast<int>(ink.rows),
                                             {}});
    for (std::ptrdiff_t row = 0; row < glyph.height; ++row) {
      const unsigned char* first = ink.buffer + row * ink.pitch;
      glyph.coverage.insert(glyph.coverage.end(), first, first + glyph.width);
    }
  });
  return glyphs;
}

int text_width(std::string_view text, int size) {
  return static_cast<int>(std::ceil(set_line(text, size, 0, [](const FT_GlyphSlotRec&) {})));
}

}  // namespace pixvem
