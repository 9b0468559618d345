#include "image/read.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <new>

#include "base/error.hpp"
#include "base/memory_budget.hpp"
#include "base/text.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/values.hpp"
#include "image/guesses/guesses.hpp"
#include "image/units.hpp"

namespace pixvem {
namespace {

using formats::Box;

/// An end that is left out is that of the image, and so is a missing range along z.
Box parse_crop(std::string_view crop, const Shape& shape) {
  Box box{{0, 0, 0}, shape};
  if (crop.empty()) {
    return box;
  }
  const auto ranges = text::split(crop, ',');
  for (std::size_t axis = 0; axis < ranges.size(); ++axis) {
    const auto ends = text::split(ranges[axis], ':');
    const auto parse = [](std::string_view end, std::int64_t fallback) {
      return end.empty() ? fallback : text::to_number<std::int64_t>(end);
    };
    const auto begin = parse(ends.front(), 0);
    const auto end = parse(ends.back(), shape[axis]);
    if (ranges.size() < 2 || ranges.size() > 3 || ends.size() != 2 || !begin || !end) {
      throw InputError("the crop '{}' is not of the form X0:X1,Y0:Y1[,Z0:Z1]", crop);
    }
    if (*begin < 0 || *begin >= *end || *end > shape[axis]) {
      throw InputError("the crop {} along {} is {}: the image has 0:{}", ranges[axis], "xyz"[axis],
                       *begin >= *end ? "empty" : "out of range", shape[axis]);
    }
    box.begin[axis] = *begin;
    box.end[axis] = *end;
  }
  return box;
}

/// Pages are decoded whole, so the limit is on those that are read, before they are cropped.
void check_size(const formats::Header& header, const Box& box, std::int64_t max_pixels) {
  const Shape kept = box.shape();
  const std::int64_t page_pixels = header.shape[0] * header.shape[1];
  if (std::max(pixel_count(kept), page_pixels) > max_pixels) {
    const Shape& shown = page_pixels > max_pixels ? header.shape : kept;
    throw InputError("{} x {} x {} pixels exceed the limit of {}; --max-pixels raises it", shown[0],
                     shown[1], shown[2], max_pixels);
  }
}

bool is_length(double size) {
  return std::isnormal(size) && size > 0;
}

void replace_pixel_size(Image& image, std::span<const double> given, const std::string& unit) {
  for (auto* lengths : {&image.placement.origin, &image.placement.pixel_size}) {
    for (double& length : *lengths) {
      length *= unit_ratio(image.unit, unit).value_or(1);
    }
  }
  const int dimension = dimension_of(image.shape);
  const auto count = std::ssize(given);
  if (count > 3 || (count != 1 && count < dimension)) {
    throw InputError("the pixel size of a {0}D image has 1 or {0} values, not {1}", dimension,
                     count);
  }
  for (int axis = 0; axis < (count == 2 ? 2 : 3); ++axis) {
    image.placement.pixel_size[axis] = given[count == 1 ? 0 : axis];
  }
  image.unit = unit;
}

void check_placement(Image& image) {
  const auto& [pixel_size, origin, direction] = image.placement;
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (!std::ranges::all_of(pixel_size, is_length)) {
    throw InputError("the pixel size must be positive, not {} x {} x {}", pixel_size[0],
                     pixel_size[1], pixel_size[2]);
  }
  if (!std::ranges::all_of(origin, is_finite) || !std::ranges::all_of(direction, is_finite)) {
    throw InputError("its origin or orientation is not finite");
  }
  double skew = 0;
  for (int a = 0; a < 3; ++a) {
    const int b = (a + 1) % 3;
    skew =
        std::max(skew, std::abs(direction[a] * direction[b] + direction[3 + a] * direction[3 + b] +
                                direction[6 + a] * direction[6 + b]));
  }
  if (skew > 1e-3) {
    image.warnings.emplace_back("the image's axes are not at right angles, but are treated so");
  }
}

template <class T>
void warn_of_nan(Image& image) {
  if (const auto* values = std::get_if<std::vector<T>>(&image.values)) {
    if (const auto count = std::ranges::count_if(*values, [](T v) { return std::isnan(v); })) {
      image.warnings.push_back(fmt::format("{} pixels are NaN, and so in no selection", count));
    }
  }
}

Image read_source(const formats::OpenSource& open, const ReadOptions& options) {
  const auto source = open();
  const formats::Header& header = source->header();
  header.total_bytes();  // throws for a shape that cannot be
  Box box = parse_crop(options.crop, header.shape);
  check_size(header, box, options.max_pixels);
  Image image{box.shape(),     header.placement, {},         header.notes,
              header.warnings, header.format,    header.unit};
  if (options.pixel_size.empty()) {
    std::ranges::copy(header.pixel_size_doubts, std::back_inserter(image.warnings));
  } else {
    replace_pixel_size(image, options.pixel_size, options.unit);
  }
  move_origin(image.placement, box.begin);
  check_placement(image);
  if (options.pages) {
    const auto [first, last] = *options.pages;
    if (first == last) {
      return image;
    }
    box.end[2] = box.begin[2] + last;
    box.begin[2] += first;
    image.shape = box.shape();
    move_origin(image.placement, {0, 0, first});
  }
  MemoryBudget::require(static_cast<double>(pixel_count(image.shape)) *
                            (header.type.bytes * header.channels + sizeof(Label)),
                        "it", "--crop reads a part");
  formats::read_values(*source, box, open, image);
  warn_of_nan<float>(image);
  warn_of_nan<double>(image);
  return image;
}

class MemorySource final : public formats::Source {
 public:
  explicit MemorySource(const Image& image) : image_(image) {
    header_.format = "array";
    header_.shape = image.shape;
    header_.placement = image.placement;
    header_.unit = image.unit;
    header_.warnings = image.warnings;
    header_.type = std::visit(
        []<class T>(const std::vector<T>&) { return formats::SampleType::of<T>(); }, image.values);
  }

  formats::Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    const auto bytes = std::visit(
        [](const auto& values) { return std::as_bytes(std::span(values)); }, image_.values);
    std::ranges::copy(bytes.subspan(index * page.size(), page.size()), page.begin());
    return {};
  }

 private:
  const Image& image_;
};

}  // namespace

Image read_image(const Image& image, const ReadOptions& options) {
  return read_source([&] { return std::make_unique<MemorySource>(image); }, options);
}

Image read_image(const std::filesystem::path& path, const ReadOptions& options) {
  try {
    Image image = read_source([&] { return formats::open_source(path, options); }, options);
    // Once is enough for an image that is read in parts, and so it goes with the header.
    const bool is_part = options.pages && options.pages->front() < options.pages->back();
    if (Doubt doubt =
            is_part || options.shape.empty() ? Doubt() : doubt_raw_layout(path, options)) {
      image.warnings.push_back(std::move(*doubt));
    }
    return image;
  } catch (const InputError& error) {
    throw InputError("cannot read {}: {}", path.string(), error.what());
  } catch (const std::bad_alloc&) {
    throw InputError("cannot read {}: it does not fit in memory; --crop reads a part",
                     path.string());
  }
}

}  // namespace pixvem
