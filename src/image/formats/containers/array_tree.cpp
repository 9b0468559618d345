#include "image/formats/containers/array_tree.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include <fmt/ranges.h>

#include "base/error.hpp"
#include "base/text.hpp"
#include "image/formats/numbers.hpp"
#include "image/units.hpp"

namespace pixvem::formats {
namespace {

using AxisScales = std::array<std::optional<AxisScale>, 3>;

Rescale packing_of(const ArrayTree& tree, const std::string& path) {
  return {tree.attribute(path, "scale_factor").number_or(1),
          tree.attribute(path, "add_offset").number_or(0)};
}

/// Coordinates are those of the pixels' centres. NeXus also allows their edges.
std::optional<AxisScale> scale_of_coordinates(const ArrayTree& tree, const std::string& path,
                                              int axis, Header& header) {
  const std::vector<double> positions = tree.numbers(path);
  const bool edges = std::ssize(positions) == header.shape[axis] + 1;
  if (positions.size() < 2 || (!edges && std::ssize(positions) != header.shape[axis])) {
    return std::nullopt;
  }
  const auto [slope, intercept] = packing_of(tree, path);
  const double step = (positions.back() - positions[0]) / (positions.size() - 1);
  std::vector<double> gaps(positions.size());
  std::adjacent_difference(positions.begin(), positions.end(), gaps.begin());
  const auto [least, greatest] = std::ranges::minmax(std::span(gaps).subspan(1));
  if (greatest - least > 0.02 * std::abs(step)) {  // more than rounding
    header.pixel_size_doubts.push_back(
        fmt::format("the coordinates along {} are {:g} to {:g} apart, and are taken to be even",
                    "xyz"[axis], slope * least, slope * greatest));
  }
  return AxisScale{slope * step, slope * (positions[0] + (edges ? step / 2 : 0)) + intercept,
                   tree.attribute(path, "units").text()};
}

AxisScales scales_of_coordinates(const ArrayTree& tree, StoredImage& image) {
  const ArrayForm& form = image.array->form;
  AxisScales scales;
  for (int axis = 0; axis < 3 && form.coordinates.size() == form.extents.size(); ++axis) {
    if (const int stored = image.axes[axis];
        stored != StoredImage::no_axis && !form.coordinates[stored].empty()) {
      scales[axis] = scale_of_coordinates(tree, form.coordinates[stored], axis, image.header);
    }
  }
  return scales;
}

/// From the sizes along x, y and z, with the first pixel's corner at 0.
AxisScales scales_of_sizes(const std::vector<double>& sizes, const std::string& unit) {
  AxisScales scales;
  for (std::size_t axis = 0; axis < std::min(sizes.size(), scales.size()); ++axis) {
    scales[axis] = {sizes[axis], sizes[axis] / 2, unit};
  }
  return scales;
}

/// Scripts use these names freely, with the axes in either order and the unit unsaid.
void mention_private_sizes(const ArrayTree& tree, const std::string& path, Header& header) {
  for (const std::string& owner : {path, group_of(path), group_of(group_of(path)), std::string()}) {
    for (const char* name : {"spacing", "Spacing", "voxel_size", "pixel_size", "resolution"}) {
      if (const auto sizes = tree.attribute(owner, name).numbers; !sizes.empty()) {
        const bool cubic = std::ranges::min(sizes) == std::ranges::max(sizes);
        (cubic ? header.notes : header.pixel_size_doubts)
            .push_back(fmt::format("the attribute {} = {:g} follows no standard, so it is not "
                                   "taken as the pixel size; --pixel-size gives that",
                                   name, fmt::join(sizes, ", ")));
        return;
      }
    }
  }
}

/// Mango is the software of the CTLab at the Australian National University.
std::vector<double> mango_voxel_size(const ArrayTree& tree) {
  return tree.attribute("", "voxel_size_xyz").numbers;
}

/// An array with NaN in place of the values that mark missing data.
class MaskedArray final : public StoredArray {
 public:
  MaskedArray(std::unique_ptr<StoredArray> stored, std::vector<double> marks)
      : stored_(std::move(stored)), marks_(std::move(marks)) {
    form = stored_->form;
    form.type = {SampleType::real, std::max(form.type.bytes, 4)};
  }

  void read(const Region& region, std::span<std::byte> packed) override {
    const SampleType type = stored_->form.type;
    const Buffer stored(checked_volume(region.count, type.bytes));
    stored_->read(region, stored.span());
    const std::vector<double> values = to_doubles(stored.span(), type);
    if (form.type == SampleType::of<float>()) {
      mask(values, reinterpret_cast<float*>(packed.data()));
    } else {
      mask(values, reinterpret_cast<double*>(packed.data()));
    }
  }

 private:
  template <class Real>
  void mask(const std::vector<double>& values, Real* masked) const {
    std::ranges::transform(values, masked, [&](Real value) {
      return std::ranges::any_of(marks_, [&](Real mark) { return mark == value; }) ? NAN : value;
    });
  }

  std::unique_ptr<StoredArray> stored_;
  std::vector<double> marks_;
};

std::vector<double> missing_marks(const ArrayTree& tree, const std::string& path, SampleType type) {
  std::vector<double> marks;
  for (const char* name : {"_FillValue", "missing_value"}) {
    for (const double mark : tree.attribute(path, name).numbers) {
      const bool wraps = mark < 0 && type.kind == SampleType::unsigned_integer;
      if (!std::isnan(mark)) {
        marks.push_back(wraps ? mark + std::ldexp(1, 8 * type.bytes) : mark);
      }
    }
  }
  return marks;
}

}  // namespace

std::vector<double> ArrayTree::numbers(const std::string& path) const {
  constexpr std::int64_t max_count = 1 << 24;
  const auto array = open(path);
  if (!array || array->form.extents.empty() || std::ranges::min(array->form.extents) < 1 ||
      checked_volume(array->form.extents) > max_count) {
    return {};
  }
  const ArrayForm& form = array->form;
  const Buffer bytes(checked_volume(form.extents, form.type.bytes));
  array->read({Extents(form.extents.size()), form.extents}, bytes.span());
  return as_written(to_doubles(bytes.span(), form.type), form.type);
}

void place_axes(Header& header, const AxisScales& scales) {
  if (!scales[0] || !scales[1]) {
    if (scales[0] || scales[1] || scales[2]) {
      header.pixel_size_doubts.emplace_back(
          "the file has no pixel size along x or y, so that of the other axes is not taken");
    }
    return;
  }
  header.unit = unit_name(scales[0]->unit);
  std::array<double, 3> centre{};
  for (int axis = 0; axis < 3 && scales[axis]; ++axis) {
    const std::string unit = unit_name(scales[axis]->unit);
    const std::optional<double> ratio = unit_ratio(unit, header.unit);
    if (!ratio && unit != header.unit && header.shape[axis] > 1) {
      header.pixel_size_doubts.push_back(fmt::format(
          "the unit along {} is '{}', and is taken to be that along x", "xyz"[axis], unit));
    }
    const double step = ratio.value_or(1) * scales[axis]->step;
    header.placement.pixel_size[axis] = std::abs(step);
    header.placement.direction[4 * axis] = std::copysign(1, step);
    centre[axis] = ratio.value_or(1) * scales[axis]->first_centre;
  }
  if (!scales[2]) {
    header.assume_cubic_voxels();
  }
  header.set_first_centre(centre, scales[2] ? 3 : 2);
}

void read_common_placement(const ArrayTree& tree, const std::string& path, StoredImage& image) {
  Header& header = image.header;
  if (auto sizes = tree.attribute(path, "element_size_um").numbers; !sizes.empty()) {
    std::ranges::reverse(sizes);
    place_axes(header, scales_of_sizes(sizes, "um"));
  } else if (sizes = mango_voxel_size(tree); !sizes.empty()) {
    place_axes(header, scales_of_sizes(sizes, tree.attribute("", "voxel_unit").text()));
    if (const double files = tree.attribute("", "number_of_files").number_or(1); files > 1) {
      header.warnings.push_back(fmt::format("the file is one of {:g} blocks of a volume", files));
    }
  } else {
    const AxisScales scales = scales_of_coordinates(tree, image);
    place_axes(header, scales);
    if (!scales[0]) {
      mention_private_sizes(tree, path, header);
    }
  }
}

void unpack_values(const ArrayTree& tree, const std::string& path, StoredImage& image) {
  // Classic netCDF has no unsigned types. Mango does not say which of its arrays are meant so.
  SampleType& type = image.array->form.type;
  if (type.kind == SampleType::signed_integer &&
      (text::lower_case(tree.attribute(path, "_Unsigned").text()) == "true" ||
       (type.bytes <= 2 && !mango_voxel_size(tree).empty()))) {
    type.kind = SampleType::unsigned_integer;
  }
  image.rescale = packing_of(tree, path);
  if (auto marks = missing_marks(tree, path, type); !marks.empty()) {
    if (type.kind == SampleType::real || image.rescale != Rescale{}) {
      image.array = std::make_unique<MaskedArray>(std::move(image.array), std::move(marks));
    } else {  // labels stay integers
      image.header.notes.push_back(fmt::format("the file marks missing data by {}", marks[0]));
    }
  }
  image.header.type = image.array->form.type;
}

}  // namespace pixvem::formats
