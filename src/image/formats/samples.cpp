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

/// The result is int16 if that holds it exactly, as it does Hounsfield units, and else float32.
void apply_rescales(const std::vector<Rescale>& of_page, Image& image) {
  const std::size_t count = std::visit([](const auto& all) { return all.size(); }, image.values);
  const std::size_t page_size = count / of_page.size();
  std::vector<float> scaled(count);
  bool fits_int16 = true;
  for (std::size_t i = 0; i < count; ++i) {
    const auto [slope, intercept] = of_page[i / page_size];
    const double value = slope * image.value(static_cast<std::int64_t>(i)) + intercept;
    fits_int16 = fits_int16 && value == std::floor(value) && value >= -32768 && value <= 32767;
    scaled[i] = static_cast<float>(value);
  }
  if (fits_int16) {
    image.values = std::vector<std::int16_t>(scaled.begin(), scaled.end());
  } else {
    image.values = std::move(scaled);
  }
  const bool uniform = std::ranges::count(of_page, of_page[0]) == std::ssize(of_page);
  image.notes.push_back(uniform ? fmt::format("values are {:g} * stored {:+g}, as the file asks",
                                              of_page[0].slope, of_page[0].intercept)
                                : "values are rescaled slice by slice, as the file asks");
}

}  // namespace

void read_samples(Source& source, const Box& box, Image& image) {
  const SampleType type = source.header().type;
  source.limit_to(box);
  const std::vector<Rescale> rescales = box_reader(type)(source, box, image.values);
  if (std::ranges::count(rescales, Rescale{}) != std::ssize(rescales)) {
    apply_rescales(rescales, image);
  } else if (type.name() != dtype_name(image)) {
    image.notes.push_back(fmt::format("the file stores the values as {}", type.name()));
  }
}

}  // namespace pixvem::formats
