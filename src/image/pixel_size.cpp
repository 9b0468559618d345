#include "image/pixel_size.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "image/units.hpp"

namespace pixvem {
namespace {

struct GivenLength {
  double number;
  std::string unit;
};

GivenLength parse_length(std::string_view word) {
  if (const auto number = text::to_number<double>(word)) {
    return {*number, ""};
  }
  const std::size_t digits = word.find_last_of("0123456789.") + 1;
  const auto number = text::to_number<double>(word.substr(0, digits));
  const std::string unit = unit_name(word.substr(digits));
  if (!number || !unit_ratio(unit, "m")) {
    throw InputError(
        "the pixel size '{}' is not a number with a unit such as nm, um, mm or m, as in 5.3um",
        text::excerpt(word));
  }
  return {*number, unit};
}

}  // namespace

void set_pixel_size(ReadOptions& options, std::string_view text) {
  std::vector<GivenLength> lengths;
  for (const std::string_view word : text::split(text, ',')) {
    lengths.push_back(parse_length(word));
  }
  for (std::size_t i = lengths.size() - 1; i > 0; --i) {
    if (lengths[i].unit.empty() && !lengths[i - 1].unit.empty()) {
      throw InputError("the last number of the pixel size '{}' needs a unit too",
                       text::excerpt(text));
    }
    lengths[i - 1].unit = lengths[i - 1].unit.empty() ? lengths[i].unit : lengths[i - 1].unit;
  }
  options.unit = lengths.front().unit;
  options.pixel_size.clear();
  for (const auto& [number, unit] : lengths) {
    options.pixel_size.push_back(number * unit_ratio(unit, options.unit).value_or(1));
  }
}

}  // namespace pixvem
