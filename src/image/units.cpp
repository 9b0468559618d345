#include "image/units.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"

namespace pixvem {
namespace {

struct LengthUnit {
  std::string_view name;
  double picometres;
  std::string_view spellings;  ///< in lower case, without the s of a plural
};

// The micro and angstrom signs come in UTF-8, in Latin-1, and as ImageJ escapes them.
constexpr std::array length_units{
    LengthUnit{"pm", 1, "picometer picometre"},
    LengthUnit{"angstrom", 1e2, "\xC3\x85 \xE2\x84\xAB \xC5 \\u00c5 \\u212b"},
    LengthUnit{"nm", 1e3, "nanometer nanometre"},
    LengthUnit{"um", 1e6,
               "micrometer micrometre micron \xC2\xB5m \xCE\xBCm \xB5m \\u00b5m \\u03bcm"},
    LengthUnit{"mm", 1e9, "millimeter millimetre"},
    LengthUnit{"cm", 1e10, "centimeter centimetre"},
    LengthUnit{"dm", 1e11, "decimeter decimetre"},
    LengthUnit{"m", 1e12, "meter metre"},
    LengthUnit{"km", 1e15, "kilometer kilometre"},
    LengthUnit{"inch", 2.54e10, "in inche"}};

const LengthUnit* find_length_unit(std::string_view written) {
  std::string word = text::lower_case(text::trim(written));
  if (word.size() > 4 && word.ends_with('s')) {
    word.pop_back();
  }
  const auto* const found = std::ranges::find_if(length_units, [&](const LengthUnit& unit) {
    return word == unit.name || std::ranges::count(text::words(unit.spellings), word) > 0;
  });
  return found == length_units.end() ? nullptr : found;
}

}  // namespace

std::string unit_name(std::string_view written) {
  if (const LengthUnit* const unit = find_length_unit(written)) {
    return std::string(unit->name);
  }
  const std::string word = text::lower_case(text::trim(written));
  return word.starts_with("pixel") || word.starts_with("voxel") || word == "px"
             ? ""
             : text::excerpt(text::trim(written));
}

std::optional<double> unit_ratio(std::string_view from, std::string_view to) {
  const LengthUnit* const numerator = find_length_unit(from);
  const LengthUnit* const denominator = find_length_unit(to);
  if (numerator == nullptr || denominator == nullptr) {
    return std::nullopt;
  }
  return numerator->picometres / denominator->picometres;
}

}  // namespace pixvem
