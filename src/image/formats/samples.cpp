#include "image/formats/samples.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.hpp"

namespace pixvem::formats {
namespace {

/// IEEE 754 binary16.
struct Half {
  std::uint16_t bits;

  explicit operator float() const {
    const int exponent = (bits >> 10) & 31;
    const auto fraction = static_cast<float>(bits & 1023);
    float size =
        exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
    if (exponent == 31) {
      size = fraction == 0 ? INFINITY : NAN;
    }
    return (bits >> 15) != 0 ? -size : size;
  }
};

template <class Value, class Stored>
Value convert(Stored stored) {
  if constexpr (std::is_integral_v<Stored> && sizeof(Stored) == 8) {
    if (!std::in_range<Value>(stored)) {
      throw InputError("the value {} does not fit in 32 bits", stored);
    }
  }
  return static_cast<Value>(stored);
}

/// Values are appended as they are decoded, so memory is touched only for data that exist.
template <class Stored, class Value = Stored>
std::vector<Rescale> read_box(Source& source, const Box& box, Image::Values& result) {
  const Header& header = source.header();
  const std::int64_t row_samples = box.shape()[0] * header.channels;
  const Buffer page(header.page_bytes());
  auto& values = result.emplace<std::vector<Value>>();
  std::vector<Rescale> rescales;
  for (std::int64_t k = box.begin[2]; k < box.end[2]; ++k) {
    rescales.push_back(source.read_page(k, page.span()));
    values.reserve(pixel_count(box.shape()) * header.channels);
    for (std::int64_t j = box.begin[1]; j < box.end[1]; ++j) {
      const Stored* const row = reinterpret_cast<const Stored*>(page.span().data()) +
                                (j * header.shape[0] + box.begin[0]) * header.channels;
      if constexpr (std::is_same_v<Stored, Value>) {
        values.insert(values.end(), row, row + row_samples);
      } else {
        std::transform(row, row + row_samples, std::back_inserter(values), convert<Value, Stored>);
      }
    }
  }
  return rescales;
}

auto box_reader(SampleType type) {
  constexpr std::array readers{
      std::pair{SampleType::of<std::uint8_t>(), &read_box<std::uint8_t>},
      std::pair{SampleType::of<std::int8_t>(), &read_box<std::int8_t>},
      std::pair{SampleType::of<std::uint16_t>(), &read_box<std::uint16_t>},
      std::pair{SampleType::of<std::int16_t>(), &read_box<std::int16_t>},
      std::pair{SampleType::of<std::uint32_t>(), &read_box<std::uint32_t>},
      std::pair{SampleType::of<std::int32_t>(), &read_box<std::int32_t>},
      std::pair{SampleType::of<std::uint64_t>(), &read_box<std::uint64_t, std::uint32_t>},
      std::pair{SampleType::of<std::int64_t>(), &read_box<std::int64_t, std::int32_t>},
      std::pair{SampleType{SampleType::real, 2}, &read_box<Half, float>},
      std::pair{SampleType::of<float>(), &read_box<float>},
      std::pair{SampleType::of<double>(), &read_box<double>},
      std::pair{SampleType::of<long double>(), &read_box<long double, double>}};
  for (const auto& [stored, reader] : readers) {
    if (stored == type) {
      return reader;
    }
  }
  throw InputError("pixels of type {} are not supported", type.name());
}

/// How far from a whole number the rescale can have put one, or 0. To store floats as integers,
/// nibabel and SPM stretch their range to the end of the type's, and keep the line as two floats.
double rounding_of_whole_numbers(const Rescale& line, SampleType type) {
  const double greatest =
      std::ldexp(1, 8 * type.bytes - (type.kind == SampleType::signed_integer)) - 1;
  const double top = line.slope * greatest + line.intercept;
  const double noise = 2e-7 * (std::abs(line.slope * greatest) + std::abs(line.intercept));
  const bool stretched = type.kind != SampleType::real && std::abs(line.slope) < 1 &&
                         std::abs(top - std::round(top)) <= noise;
  return stretched ? std::abs(line.slope) / 2 + noise : 0;
}

/// The result is int16 if that holds it exactly, as it does Hounsfield units, and else float32.
void apply_rescales(const std::vector<Rescale>& of_page, SampleType type, Image& image) {
  const std::size_t count = std::visit([](const auto& all) { return all.size(); }, image.values);
  const std::size_t page_size = count / of_page.size();
  std::vector<float> scaled(count);
  bool whole = true;
  bool rounded = false;
  for (std::size_t k = 0; k < of_page.size(); ++k) {
    const auto [slope, intercept] = of_page[k];
    const double rounding = rounding_of_whole_numbers(of_page[k], type);
    for (std::size_t i = k * page_size; i < (k + 1) * page_size; ++i) {
      const double value = slope * image.value(static_cast<std::int64_t>(i)) + intercept;
      const double off = std::abs(value - std::round(value));
      whole = whole && off <= rounding;
      rounded = rounded || off > 0;
      scaled[i] = static_cast<float>(value);
    }
  }
  if (whole && rounded) {
    std::ranges::transform(scaled, scaled.begin(), [](float value) { return std::round(value); });
  }
  if (whole && std::ranges::min(scaled) >= -32768 && std::ranges::max(scaled) <= 32767) {
    image.values = std::vector<std::int16_t>(scaled.begin(), scaled.end());
  } else {
    image.values = std::move(scaled);
  }
  const bool uniform = std::ranges::count(of_page, of_page[0]) == std::ssize(of_page);
  image.notes.push_back(uniform ? fmt::format("values are {:g} * stored {:+g}, as the file asks",
                                              of_page[0].slope, of_page[0].intercept)
                                : "values are rescaled slice by slice, as the file asks");
  if (whole && rounded) {
    image.notes.emplace_back("values are within half a stored step of whole numbers, and rounded");
  }
}

}  // namespace

void read_samples(Source& source, const Box& box, Image& image) {
  const SampleType type = source.header().type;
  const std::vector<Rescale> rescales = box_reader(type)(source, box, image.values);
  if (std::ranges::count(rescales, Rescale{}) != std::ssize(rescales)) {
    apply_rescales(rescales, type, image);
  } else if (type.name() != dtype_name(image)) {
    image.notes.push_back(fmt::format("the file stores the values as {}", type.name()));
  }
}

}  // namespace pixvem::formats
