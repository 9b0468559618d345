#include <algorithm>

#include "base/text.hpp"
#include "image/formats/containers/containers.hpp"
#include "image/formats/containers/dataset.hpp"
#include "image/formats/containers/vtk_data.hpp"
#include "image/formats/numbers.hpp"

namespace pixvem::formats {
namespace {

/// As many numbers as `fallback` has, or that if the attribute is missing.
template <class Number>
std::vector<Number> vti_numbers(pugi::xml_node node, const char* name,
                                const std::vector<Number>& fallback) {
  const pugi::xml_attribute attribute = node.attribute(name);
  auto numbers = attribute ? text::to_numbers<Number>(text::words(attribute.value())) : fallback;
  if (numbers.size() != fallback.size()) {
    throw InputError("its {} is '{}', not {} numbers", name, text::excerpt(attribute.value()),
                     fallback.size());
  }
  return numbers;
}

/// The points or the cells of an extent, by z, y and x. A flat extent has one layer of cells.
Region vti_region(pugi::xml_node node, const char* name, bool cells) {
  const auto ends = vti_numbers<int>(node, name, {0, -1, 0, -1, 0, -1});
  Region region;
  for (int axis = 2; axis >= 0; --axis) {
    const std::int64_t steps = std::int64_t{ends[2 * axis + 1]} - ends[2 * axis];
    region.start.push_back(ends[2 * axis]);
    region.count.push_back(cells && steps > 0 ? steps : steps + 1);
  }
  return region;
}

/// VTK names its types as NumPy does, but for the case.
std::optional<SampleType> vti_sample_type(pugi::xml_node array) {
  return sample_type_named(text::lower_case(array.attribute("type").value()));
}

int vti_components(pugi::xml_node array) {
  return array.attribute("NumberOfComponents").as_int(1);
}

/// Grey or RGB, and not one of VTK's own masks.
bool is_vti_image(pugi::xml_node array) {
  const std::string_view name = array.attribute("Name").value();
  const auto type = vti_sample_type(array);
  const int components = vti_components(array);
  return type && name != "vtkGhostType" && name != "vtkValidPointMask" &&
         (components == 1 ||
          (type == SampleType::of<std::uint8_t>() && components >= 2 && components <= 4));
}

/// One array of an ImageData, which a file may hold in several pieces.
class VtiArray final : public StoredArray {
 public:
  VtiArray(const Path& path, std::string_view wanted)
      : file_(path), image_(file_.root().child("ImageData")) {
    if (!image_) {
      throw InputError("it is a VTK file of the type '{}', not ImageData",
                       text::excerpt(file_.root().attribute("type").value()));
    }
    const pugi::xml_node array = choose(wanted);
    form = {whole_.count, *vti_sample_type(array), vti_components(array)};
    form.axis_names = {"z", "y", "x"};
    double cells_in_pieces = 0;
    for (const pugi::xml_node piece : image_.children("Piece")) {
      const Extents cells = vti_region(piece, "Extent", true).count;
      if (std::ranges::min(cells) > 0) {
        cells_in_pieces += checked_volume(cells);
        add_piece(piece, array);
      }
    }
    if (cells_in_pieces < checked_volume(vti_region(image_, "WholeExtent", true).count)) {
      throw InputError("its pieces do not fill its WholeExtent");
    }
  }

  const std::string& name() const { return name_; }

  /// Values at points are those of pixels that are centred on them.
  void place(Header& header) const {
    const auto spacing = vti_numbers<double>(image_, "Spacing", {1, 1, 1});
    const auto matrix = vti_numbers<double>(image_, "Direction", {1, 0, 0, 0, 1, 0, 0, 0, 1});
    const auto origin = vti_numbers<double>(image_, "Origin", {0, 0, 0});
    std::ranges::copy(origin, header.placement.origin.begin());
    for (int axis = 0; axis < 3; ++axis) {
      const double first = whole_.start[2 - axis] - (cells_ ? 0 : 0.5);
      header.placement.pixel_size[axis] = std::abs(spacing[axis]);
      std::array<double, 3> step{};
      for (int row = 0; row < 3; ++row) {
        step[row] = matrix[3 * row + axis] * spacing[axis];
        header.placement.origin[row] += first * step[row];
      }
      if (spacing[axis] == 0 && axis == 2 && header.shape[2] == 1) {
        header.assume_cubic_voxels();
      } else {
        header.set_step(axis, step);
      }
    }
  }

  void read(const Region& region, std::span<std::byte> packed) override {
    std::ranges::fill(packed, std::byte{});
    for (const auto& [extent, bytes, byte_order] : pieces_) {
      Region rows = overlap_of(extent, region);
      if (std::ranges::min(rows.count) <= 0) {
        continue;
      }
      rows.start[2] = extent.start[2];
      rows.count[2] = extent.count[2];
      const Extents strides = packed_strides(extent.count, form.element_bytes());
      const Buffer buffer(rows.count[1] * strides[1]);
      for (std::int64_t pages = std::exchange(rows.count[0], 1); pages > 0; --pages) {
        bytes->read((rows.start[0] - extent.start[0]) * strides[0] +
                        (rows.start[1] - extent.start[1]) * strides[1],
                    buffer.span());
        if (byte_order != std::endian::native) {
          swap_bytes(buffer.span(), form.type.bytes);
        }
        copy_overlap({rows, buffer.span().data(), strides}, region, packed);
        ++rows.start[0];
      }
    }
  }

 private:
  struct Piece {
    Region extent;  ///< from the start of the whole
    std::unique_ptr<VtkBytes> bytes;
    std::endian byte_order;
  };

  pugi::xml_node choose(std::string_view wanted) {
    std::vector<Dataset> datasets;
    std::vector<pugi::xml_node> arrays;
    for (const bool cells : {false, true}) {
      const char* const group = cells ? "CellData" : "PointData";
      for (const pugi::xml_node array : image_.child("Piece").child(group).children("DataArray")) {
        if (is_vti_image(array)) {
          const Extents count = vti_region(image_, "WholeExtent", cells).count;
          datasets.push_back(
              {path_in(group, array.attribute("Name").value()), {count.rbegin(), count.rend()}});
          arrays.push_back(array);
        }
      }
    }
    const std::size_t chosen = choose_dataset(datasets, wanted);
    name_ = datasets[chosen].name;
    cells_ = name_.starts_with("CellData");
    whole_ = vti_region(image_, "WholeExtent", cells_);
    return arrays[chosen];
  }

  void add_piece(pugi::xml_node piece, pugi::xml_node first) {
    const std::string_view name = first.attribute("Name").value();
    const pugi::xml_node array =
        piece.child(first.parent().name()).find_child([&](pugi::xml_node other) {
          return other.attribute("Name").value() == name && vti_sample_type(other) == form.type &&
                 vti_components(other) == form.channels;
        });
    if (!array) {
      throw InputError("one of its pieces lacks the array {}", printable_name(name));
    }
    Region extent = vti_region(piece, "Extent", cells_);
    if (overlap_of(whole_, extent).count != extent.count) {
      throw InputError("one of its pieces is not within its WholeExtent");
    }
    std::ranges::transform(extent.start, whole_.start, extent.start.begin(), std::minus());
    const std::int64_t size = checked_volume(extent.count, form.element_bytes());
    constexpr double lzma_ratio = 1e4;  // the greatest of VTK's compressors
    bytes_in_pieces_ += size;
    if (bytes_in_pieces_ > lzma_ratio * file_.size()) {
      throw InputError("it is truncated or corrupt: it is too small for its extent");
    }
    pieces_.push_back({extent, file_.open(array, form.type, size), file_.byte_order(array)});
  }

  VtkFile file_;
  pugi::xml_node image_;
  std::string name_;
  bool cells_ = false;
  Region whole_;
  std::vector<Piece> pieces_;
  double bytes_in_pieces_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_vti(const Path& path, std::string_view dataset) {
  auto owned = std::make_unique<VtiArray>(path, dataset);
  const VtiArray& array = *owned;
  StoredImage image(std::move(owned), "VTK ImageData");
  note_dataset(image.header, array.name());
  array.place(image.header);
  return open_slabs(std::move(image));
}

}  // namespace pixvem::formats
