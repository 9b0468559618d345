#include "image/formats/stored_array.hpp"

#include <algorithm>
#include <cstring>
#include <optional>

#include "base/error.hpp"
#include "base/text.hpp"

namespace pixvem::formats {
namespace {

/// Copies a box between two arrays with their own strides.
struct StridedCopy {
  Extents count;
  Extents from_strides;
  Extents to_strides;  ///< the last is the size of an element

  void operator()(const std::byte* from, std::byte* to, std::size_t axis = 0) const {
    const std::int64_t n = count[axis];
    const std::int64_t from_stride = from_strides[axis];
    const std::int64_t to_stride = to_strides[axis];
    if (axis + 1 < count.size()) {
      for (std::int64_t i = 0; i < n; ++i) {
        (*this)(from + i * from_stride, to + i * to_stride, axis + 1);
      }
    } else if (from_stride == to_stride) {
      std::memcpy(to, from, n * to_stride);
    } else {
      for (std::int64_t i = 0; i < n; ++i) {
        std::memcpy(to + i * to_stride, from + i * from_stride, to_stride);
      }
    }
  }
};

enum class AxisRole { x, y, z, channel, time, unknown };

/// Knows "x", "X", "nx", "dim_x" and "tomo_xdim".
AxisRole role_of_axis(std::string_view name) {
  constexpr std::array<std::string_view, 5> spellings{"x nx xdim", "y ny ydim", "z nz zdim",
                                                      "c channel channels", "t time"};
  const std::string word = text::lower_case(name.substr(name.find_last_of("_/") + 1));
  const auto* const found = std::ranges::find_if(spellings, [&](std::string_view words) {
    return std::ranges::count(text::words(words), word) > 0;
  });
  return static_cast<AxisRole>(found - spellings.begin());
}

/// The axes that may span the image, the fastest first.
std::vector<int> spatial_axes(const Extents& extents, const std::vector<AxisRole>& roles) {
  std::vector<int> axes;
  for (int axis = static_cast<int>(extents.size()) - 1; axis >= 0; --axis) {
    if (roles[axis] != AxisRole::channel && roles[axis] != AxisRole::time) {
      axes.push_back(axis);
    } else if (extents[axis] != 1) {
      throw InputError("it has {} {}: save one 2D or 3D image", extents[axis],
                       roles[axis] == AxisRole::time ? "times" : "channels");
    }
  }
  while (axes.size() > 3) {
    const auto spare = std::ranges::find_if(
        axes, [&](int axis) { return extents[axis] == 1 && roles[axis] == AxisRole::unknown; });
    if (spare == axes.end()) {
      break;
    }
    axes.erase(spare);
  }
  return axes;
}

/// Moves each named axis to its place. Those of a section, such as x and z, just keep that order.
void sort_by_role(std::vector<int>& axes, const std::vector<AxisRole>& roles) {
  const auto role = [&](int axis) { return roles[axis]; };
  std::vector<int> named = axes;
  std::erase_if(named, [&](int axis) { return role(axis) == AxisRole::unknown; });
  std::erase_if(axes, [&](int axis) { return role(axis) != AxisRole::unknown; });
  std::ranges::stable_sort(named, {}, role);
  for (const int axis : named) {
    const auto place = std::min(static_cast<std::ptrdiff_t>(role(axis)), std::ssize(axes));
    axes.insert(axes.begin() + place, axis);
  }
}

class SlabSource final : public Source {
 public:
  explicit SlabSource(StoredImage image) : image_(std::move(image)) {
    header_ = image_.header;
    box_ = {{0, 0, 0}, header_.shape};
  }

  void limit_to(const Box& box) override { box_ = box; }

  Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    if (index >= slab_end_) {
      read_slab(index);
    }
    copy_overlap(slab_, {{index, 0, 0}, {1, header_.shape[1], header_.shape[0]}}, page);
    return image_.rescale;
  }

 private:
  /// In an array that is stored plainly, pages lie apart only if z is the slowest axis.
  std::int64_t thickness() const {
    const ArrayForm& form = image_.array->form;
    const auto [x, y, z] = image_.axes;
    if (z == StoredImage::no_axis) {
      return 1;
    }
    return !form.chunk.empty() ? form.chunk[z] : z < std::min(x, y) ? 1 : form.extents[z];
  }

  void read_slab(std::int64_t first_page) {
    const ArrayForm& form = image_.array->form;
    Box box = box_;
    box.begin[2] = first_page;
    box.end[2] = slab_end_ = std::min(box_.end[2], (first_page / thickness() + 1) * thickness());
    const Shape shape = box.shape();
    Region stored{Extents(form.extents.size(), 0), Extents(form.extents.size(), 1)};
    for (int axis = 0; axis < 3 && image_.axes[axis] != StoredImage::no_axis; ++axis) {
      stored.start[image_.axes[axis]] = box.begin[axis];
      stored.count[image_.axes[axis]] = shape[axis];
    }
    if (image_.colour_axis != StoredImage::no_axis) {
      stored.count[image_.colour_axis] = header_.channels;
    }
    buffer_.emplace(checked_volume(stored.count, form.element_bytes()));
    image_.array->read(stored, buffer_->span());

    const Extents strides = packed_strides(stored.count, form.element_bytes());
    const auto [x, y, z] = image_.axes;
    slab_ = {{{box.begin.rbegin(), box.begin.rend()}, {shape.rbegin(), shape.rend()}},
             buffer_->span().data(),
             {z == StoredImage::no_axis ? 0 : strides[z], strides[y], strides[x]}};
  }

  StoredImage image_;
  Box box_{};
  std::optional<Buffer> buffer_;
  StridedBlock slab_{};  ///< the buffer, by z, y and x
  std::int64_t slab_end_ = 0;
};

/// The pages of a source as an array. Each region must lie after the one before.
class PagedArray final : public StoredArray {
 public:
  explicit PagedArray(std::unique_ptr<Source> source) : source_(std::move(source)) {
    const Header& header = source_->header();
    form = {{header.shape.rbegin(), header.shape.rend()}, header.type, header.channels};
    form.axis_names = {"z", "y", "x"};
  }

  void read(const Region& region, std::span<std::byte> packed) override {
    const Buffer page(source_->header().page_bytes());
    const Extents count{1, form.extents[1], form.extents[2]};
    const Extents strides = packed_strides(count, form.element_bytes());
    for (std::int64_t k = region.start[0]; k < region.start[0] + region.count[0]; ++k) {
      source_->read_page(k, page.span());
      copy_overlap({{{k, 0, 0}, count}, page.span().data(), strides}, region, packed);
    }
  }

 private:
  std::unique_ptr<Source> source_;
};

}  // namespace

Region overlap_of(const Region& a, Region b) {
  for (std::size_t axis = 0; axis < a.start.size(); ++axis) {
    const std::int64_t end = std::min(a.start[axis] + a.count[axis], b.start[axis] + b.count[axis]);
    b.start[axis] = std::max(a.start[axis], b.start[axis]);
    b.count[axis] = end - b.start[axis];
  }
  return b;
}

std::int64_t checked_volume(const Extents& extents, std::int64_t factor) {
  for (const std::int64_t extent : extents) {
    factor = checked_product({factor, extent});
  }
  return factor;
}

Extents packed_strides(const Extents& extents, std::int64_t element_bytes) {
  Extents strides(extents.size());
  for (std::size_t axis = extents.size(); axis-- > 0; element_bytes *= extents[axis]) {
    strides[axis] = element_bytes;
  }
  return strides;
}

void copy_overlap(const StridedBlock& from, const Region& to, std::span<std::byte> packed) {
  const auto [start, count] = overlap_of(from.region, to);
  if (std::ranges::min(count) <= 0) {
    return;
  }
  const StridedCopy copy{count, from.strides,
                         packed_strides(to.count, std::ssize(packed) / checked_volume(to.count))};
  std::int64_t from_offset = 0;
  std::int64_t to_offset = 0;
  for (std::size_t axis = 0; axis < count.size(); ++axis) {
    from_offset += (start[axis] - from.region.start[axis]) * copy.from_strides[axis];
    to_offset += (start[axis] - to.start[axis]) * copy.to_strides[axis];
  }
  copy(from.first + from_offset, &packed[to_offset]);
}

StoredImage::StoredImage(std::unique_ptr<StoredArray> stored, std::string format)
    : array(std::move(stored)) {
  const ArrayForm& form = array->form;
  std::vector roles(form.extents.size(), AxisRole::unknown);
  if (form.axis_names.size() == roles.size()) {
    std::ranges::transform(form.axis_names, roles.begin(), role_of_axis);
  }
  std::vector<int> spatial = spatial_axes(form.extents, roles);
  sort_by_role(spatial, roles);
  header.format = std::move(format);
  header.type = form.type;
  header.channels = form.channels;
  Extents extents(spatial.size());
  std::ranges::transform(spatial, extents.begin(), [&](int axis) { return form.extents[axis]; });
  if (!spatial.empty() && spatial[0] + 1 == std::ssize(roles) &&
      roles.back() == AxisRole::unknown) {
    header.set_array_extents(extents);
  } else {
    header.set_extents(extents);
  }
  if (header.channels != form.channels) {
    colour_axis = spatial[0];
    spatial.erase(spatial.begin());
  }
  std::copy_n(spatial.begin(), std::min(spatial.size(), axes.size()), axes.begin());
  header.total_bytes();  // throws for a shape that cannot be
}

std::unique_ptr<Source> open_slabs(StoredImage image) {
  return std::make_unique<SlabSource>(std::move(image));
}

std::unique_ptr<Source> reorder_axes(std::unique_ptr<Source> stored,
                                     const std::array<int, 3>& order) {
  if (std::ranges::is_sorted(order)) {
    return stored;
  }
  const Header header = stored->header();
  StoredImage image(std::make_unique<PagedArray>(std::move(stored)), header.format);
  image.header = header;
  for (int axis = 0; axis < 3; ++axis) {
    image.axes[axis] = 2 - order[axis];
    image.header.shape[axis] = header.shape[order[axis]];
  }
  return open_slabs(std::move(image));
}

}  // namespace pixvem::formats
