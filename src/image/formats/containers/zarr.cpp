#include <algorithm>
#include <map>
#include <set>

#include "base/text.hpp"
#include "image/formats/containers/array_tree.hpp"
#include "image/formats/containers/containers.hpp"
#include "image/formats/containers/zarr_array.hpp"
#include "image/formats/input_file.hpp"

namespace pixvem::formats {
namespace {

bool has_file(const Path& folder, const char* name) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(folder / name, ignored);
}

/// Null if there is no such file.
Json read_zarr_json(const Path& folder, const char* name) {
  constexpr std::int64_t max_bytes = 1 << 26;
  return has_file(folder, name) ? parse_json(InputFile(folder / name).read_up_to(max_bytes), name)
                                : Json();
}

/// A group or an array. Version 3 has in one file what version 2 has in two.
struct ZarrNode {
  Json metadata;
  Json attributes;

  explicit ZarrNode(const Path& folder) : metadata(read_zarr_json(folder, "zarr.json")) {
    attributes = member(metadata, "attributes");
    if (metadata.is_null()) {
      metadata = read_zarr_json(folder, ".zarray");
      attributes = read_zarr_json(folder, ".zattrs");
    }
  }

  bool is_array() const { return metadata.contains("shape"); }

  /// The first of the pyramids of OME-Zarr, or null.
  const Json& pyramid() const {
    const Json& ome = member(attributes, "ome");
    const Json& pyramids = member(ome.is_null() ? attributes : ome, "multiscales");
    return pyramids.is_array() && !pyramids.empty() ? pyramids[0] : member(pyramids, "");
  }
};

class ZarrTree final : public ArrayTree {
 public:
  explicit ZarrTree(Path root) : root_(std::move(root)) {}

  const ZarrNode& node(const std::string& path) const {
    if (std::ranges::count(text::split(path, '/'), "..") > 0) {
      throw InputError("the path {} leads out of the folder", printable_name(path));
    }
    return nodes_.try_emplace(path, root_ / path).first->second;
  }

  /// The array at `path`, or the finest level of a pyramid there.
  std::optional<std::string> image_at(const std::string& path) const {
    const Json& levels = member(node(path).pyramid(), "datasets");
    if (!levels.empty()) {
      return path_in(path, text_of(member(levels.front(), "path")));
    }
    return node(path).is_array() ? std::optional(path) : std::nullopt;
  }

  /// A pyramid counts once, by the name of its group.
  void list(const std::string& path, std::vector<Dataset>& datasets) const {
    if (const auto image = image_at(path); image && holds_real_numbers(node(*image).metadata)) {
      datasets.push_back({path, integers_of(member(node(*image).metadata, "shape"))});
    }
    if (!node(path).pyramid().is_null()) {
      list_within(path_in(path, "labels"), datasets);
    } else if (!node(path).is_array()) {
      list_within(path, datasets);
    }
  }

  std::unique_ptr<StoredArray> open(const std::string& path) const override {
    const auto& [metadata, attributes] = node(path);
    if (!holds_real_numbers(metadata)) {
      return nullptr;
    }
    auto array = open_zarr_array(root_ / path, metadata);
    const Json& names = member(metadata, "dimension_names");
    array->form.axis_names =
        texts_of(names.is_null() ? member(attributes, "_ARRAY_DIMENSIONS") : names);
    for (const std::string& name : array->form.axis_names) {
      array->form.coordinates.push_back(name.empty() ? "" : path_in(group_of(path), name));
    }
    return array;
  }

  Attribute attribute(const std::string& path, const std::string& name) const override {
    const Json& value = member(node(path).attributes, name);
    return value.is_object() ? Attribute{} : Attribute{numbers_of(value), texts_of(value)};
  }

 private:
  void list_within(const std::string& group, std::vector<Dataset>& datasets) const {
    std::set<std::string> names;
    std::error_code error;
    for (std::filesystem::directory_iterator entry(root_ / group, error);
         !error && entry != std::filesystem::directory_iterator(); entry.increment(error)) {
      if (!entry->is_symlink(error) && is_zarr(entry->path())) {
        names.insert(entry->path().filename());
      }
    }
    for (const std::string& name : names) {
      list(path_in(group, name), datasets);
    }
  }

  Path root_;
  mutable std::map<std::string, ZarrNode> nodes_;
};

/// An array's entry among the datasets of an OME-Zarr pyramid.
class PyramidLevel {
 public:
  /// Looks in the groups above the array.
  static std::optional<PyramidLevel> find(const ZarrTree& tree, const std::string& array) {
    for (std::string group = array; !group.empty();) {
      group = group_of(group);
      const Json& pyramid = tree.node(group).pyramid();
      for (const Json& level : member(pyramid, "datasets")) {
        if (path_in(group, text_of(member(level, "path"))) == array) {
          return PyramidLevel(pyramid, level);
        }
      }
    }
    return std::nullopt;
  }

  /// Before version 0.4 axes are bare names, and before 0.3 they are always five.
  std::vector<std::string> axis_names() const {
    std::vector<std::string> names;
    for (const Json& axis : member(*pyramid_, "axes")) {
      const std::string type = text_of(member(axis, "type"));
      names.push_back(type == "channel" || type == "time"
                          ? type
                          : text_of(axis.is_string() ? axis : member(axis, "name")));
    }
    return names.empty() ? std::vector<std::string>{"t", "c", "z", "y", "x"} : names;
  }

  /// The level's transformations come first, then the pyramid's. They map the pixels' centres.
  void place(StoredImage& image) const {
    std::vector<AxisScale> scales(image.array->form.extents.size(), {1, 0, ""});
    bool placed = false;
    for (const Json* const owner : {level_, pyramid_}) {
      for (const Json& transformation : member(*owner, "coordinateTransformations")) {
        transform(transformation, scales);
        placed = true;
      }
    }
    const Json& axes = member(*pyramid_, "axes");
    std::array<std::optional<AxisScale>, 3> spatial;
    for (int axis = 0; placed && axis < 3 && image.axes[axis] != StoredImage::no_axis; ++axis) {
      spatial[axis] = scales[image.axes[axis]];
      if (axes.is_array() && axes.size() == scales.size()) {
        spatial[axis]->unit = text_of(member(axes[image.axes[axis]], "unit"));
      }
    }
    place_axes(image.header, spatial);
  }

 private:
  PyramidLevel(const Json& pyramid, const Json& level) : pyramid_(&pyramid), level_(&level) {}

  static void transform(const Json& transformation, std::vector<AxisScale>& scales) {
    const std::string type = text_of(member(transformation, "type"));
    if (type == "identity") {
      return;
    }
    const std::vector<double> numbers = numbers_of(member(transformation, type));
    if ((type != "scale" && type != "translation") || numbers.size() != scales.size()) {
      throw InputError("its transformation '{}' is not a scale or a translation of its {} axes",
                       text::excerpt(type), scales.size());
    }
    for (std::size_t axis = 0; axis < scales.size(); ++axis) {
      if (type == "scale") {
        scales[axis].step *= numbers[axis];
        scales[axis].first_centre *= numbers[axis];
      } else {
        scales[axis].first_centre += numbers[axis];
      }
    }
  }

  const Json* pyramid_;
  const Json* level_;
};

/// The root of the tree that `folder` is in, whose groups may have an array's scale.
Path zarr_root(Path folder) {
  while (folder.has_relative_path() && is_zarr(folder.parent_path())) {
    folder = folder.parent_path();
  }
  return folder;
}

std::string choose_zarr_array(const ZarrTree& tree, const std::string& start,
                              std::string_view wanted) {
  if (const auto image = tree.image_at(path_in(start, without_end_slashes(wanted)))) {
    return *image;
  }
  std::vector<Dataset> datasets;
  tree.list(start, datasets);
  return *tree.image_at(datasets[choose_dataset(datasets, wanted)].name);
}

}  // namespace

bool is_zarr(const Path& folder) {
  return has_file(folder, "zarr.json") || has_file(folder, ".zarray") ||
         has_file(folder, ".zgroup");
}

std::unique_ptr<Source> open_zarr(const Path& folder, std::string_view dataset) {
  const Path start = std::filesystem::canonical(folder);
  const Path root = zarr_root(start);
  const ZarrTree tree(root);
  const std::string name =
      choose_zarr_array(tree, start == root ? "" : start.lexically_relative(root), dataset);
  auto array = tree.open(name);
  if (!array) {
    throw InputError("its array '{}' is missing, or not of real numbers", printable_name(name));
  }
  const auto level = PyramidLevel::find(tree, name);
  if (level) {
    array->form.axis_names = level->axis_names();
  }
  StoredImage image(std::move(array), level ? "OME-Zarr" : "Zarr");
  note_dataset(image.header, name);
  if (level) {
    level->place(image);
  } else {
    read_common_placement(tree, name, image);
    unpack_values(tree, name, image);
  }
  return open_slabs(std::move(image));
}

}  // namespace pixvem::formats
