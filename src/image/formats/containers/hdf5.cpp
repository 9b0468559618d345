#include <algorithm>

#include "base/text.hpp"
#include "image/formats/containers/containers.hpp"
#include "image/formats/containers/hdf5_file.hpp"
#include "image/formats/containers/json.hpp"

// HDF5 says nothing of images. Each program that builds on it has a layout of its own.
namespace pixvem::formats {
namespace {

/// The grid of a DREAM.3D image geometry, by x, y and z. The origin is its corner.
struct Dream3dGeometry {
  std::vector<double> shape;
  std::vector<double> spacing;
  std::vector<double> origin;
  std::string unit{};
};

std::string dream3d_unit(double code) {
  constexpr std::array<std::pair<int, const char*>, 10> units{{{4, "pm"},
                                                               {5, "nm"},
                                                               {6, "um"},
                                                               {7, "mm"},
                                                               {8, "cm"},
                                                               {9, "dm"},
                                                               {10, "m"},
                                                               {13, "km"},
                                                               {21, "angstrom"},
                                                               {23, "inch"}}};
  const auto* const found = std::ranges::find(units, code, &std::pair<int, const char*>::first);
  return found == units.end() ? "" : found->second;
}

/// Arrays lie in a group within their geometry. That has its grid in datasets up to DREAM.3D 6,
/// and in attributes in DREAM3D-NX. Null for an array that is not of an image's cells.
std::optional<Dream3dGeometry> dream3d_geometry(const Hdf5File& file, const Dataset& array) {
  const std::string group = group_of(group_of(array.name));
  const auto field = [&](const std::string& name) {
    const auto numbers = file.attribute(group, '_' + name).numbers;
    return numbers.empty() ? file.numbers(path_in(group, "_SIMPL_GEOMETRY/" + name)) : numbers;
  };
  Dream3dGeometry grid{field("DIMENSIONS"), field("SPACING"), field("ORIGIN")};
  if (grid.shape.size() != 3 || grid.spacing.size() != 3 || grid.origin.size() != 3 ||
      array.extents.size() < 3 ||
      !std::equal(grid.shape.rbegin(), grid.shape.rend(), array.extents.begin())) {
    return std::nullopt;
  }
  grid.unit = dream3d_unit(file.attribute(group, "Units").number_or(-1));
  return grid;
}

std::unique_ptr<StoredArray> open_dataset(const Hdf5File& file, const std::string& name) {
  auto array = file.open(name);
  if (!array) {
    throw InputError("its dataset {} is corrupt", printable_name(name));
  }
  return array;
}

std::unique_ptr<Source> open_dream3d(const Hdf5File& file, std::string_view wanted) {
  std::vector<Dataset> arrays = file.datasets();
  std::erase_if(arrays, [&](const Dataset& array) {
    const bool several_components = array.extents.size() > 3 && array.extents[3] > 1;
    return array.elsewhere || several_components || !dream3d_geometry(file, array);
  });
  if (arrays.empty()) {
    throw InputError("it has no image geometry with a cell array of one component");
  }
  const Dataset& chosen = arrays[choose_dataset(arrays, wanted)];
  StoredImage image(open_dataset(file, chosen.name), "DREAM.3D");
  note_dataset(image.header, chosen.name);
  const Dream3dGeometry grid = *dream3d_geometry(file, chosen);
  std::ranges::copy(grid.spacing, image.header.placement.pixel_size.begin());
  std::ranges::copy(grid.origin, image.header.placement.origin.begin());
  image.header.unit = grid.unit;
  return open_slabs(std::move(image));
}

/// ITK gives the first centre, the spacing, and the direction of each axis in turn.
void place_by_directions(const std::vector<double>& origin, const std::vector<double>& spacing,
                         const std::vector<double>& directions, Header& header) {
  const std::size_t n = spacing.size();
  if (n < 2 || n > 3 || origin.size() != n || directions.size() != n * n) {
    throw InputError("its origin, spacing or direction is missing or corrupt");
  }
  std::array<double, 3> centre{};
  for (std::size_t axis = 0; axis < n; ++axis) {
    std::array<double, 3> direction{};
    std::copy_n(&directions[axis * n], n, direction.begin());
    header.set_step(static_cast<int>(axis), direction);
    header.placement.pixel_size[axis] = spacing[axis];
    centre[axis] = origin[axis];
  }
  if (n == 2) {
    header.assume_cubic_voxels();
  }
  header.set_first_centre(centre, static_cast<int>(n));
}

bool is_of_matlab(const Hdf5File& file, const std::string& path) {
  return !file.attribute(path, "MATLAB_class").texts.empty();
}

/// The names that MATLAB, ilastik, NeXus, netCDF-4 or HDF5 itself gives to the axes of an array.
void name_axes(const Hdf5File& file, const std::string& path, ArrayForm& form) {
  if (is_of_matlab(file, path)) {
    form.axis_names = matlab_axis_names(form.extents.size());
    return;
  }
  if (const std::string tags = file.attribute(path, "axistags").text(); !tags.empty()) {
    const Json parsed = parse_json(tags, "axistags");
    for (const Json& axis : member(parsed, "axes")) {
      form.axis_names.push_back(text_of(member(axis, "key")));
    }
    return;
  }
  if (const std::string group = group_of(path); form.coordinates.empty()) {
    for (const std::string& axis : file.attribute(group, "axes").texts) {
      form.coordinates.push_back(axis == "." ? "" : path_in(group, axis));
    }
  }
  const auto labels = file.attribute(path, "DIMENSION_LABELS").texts;
  form.axis_names = labels.empty() ? form.coordinates : labels;
  std::ranges::replace_if(
      form.coordinates,
      [&](const std::string& scale) {
        return file.attribute(scale, "NAME").text().starts_with("This is a netCDF dimension but");
      },
      "");
}

/// What MATLAB keeps for its cells, objects and texts.
bool is_matlab_internal(const Hdf5File& file, const Dataset& array) {
  return array.name.starts_with("#refs#") || array.name.starts_with("#subsystem#") ||
         (!array.elsewhere && file.attribute(array.name, "MATLAB_class").text() == "char");
}

std::string choose_hdf5_dataset(const Hdf5File& file, std::string_view wanted) {
  if (std::string path(without_end_slashes(wanted)); file.has_array(path)) {
    return path;
  }
  std::vector<Dataset> arrays = file.datasets();
  std::erase_if(arrays, [&](const Dataset& array) { return is_matlab_internal(file, array); });
  return arrays[choose_dataset(arrays, wanted)].name;
}

std::string hdf5_format(const Hdf5File& file, const std::string& path) {
  if (is_of_matlab(file, path)) {
    return "MATLAB";
  }
  return file.attribute("", "_NCProperties").texts.empty() ? "HDF5" : "netCDF";
}

}  // namespace

std::unique_ptr<Source> open_hdf5(const Path& path, std::string_view dataset) {
  const Hdf5File file(path);
  if (file.has_group("DataContainers") || file.has_group("DataStructure")) {
    return open_dream3d(file, dataset);
  }
  const std::string name = choose_hdf5_dataset(file, dataset);
  auto array = open_dataset(file, name);
  name_axes(file, name, array->form);
  StoredImage image(std::move(array), hdf5_format(file, name));
  note_dataset(image.header, name);
  if (is_of_matlab(file, name)) {
    warn_of_matlab_colours(image.header);
  } else if (name.starts_with("ITKImage/") && name.ends_with("/VoxelData")) {
    const auto field = [&](const char* key) { return file.numbers(path_in(group_of(name), key)); };
    place_by_directions(field("Origin"), field("Spacing"), field("Directions"), image.header);
  } else {
    read_common_placement(file, name, image);
    unpack_values(file, name, image);
  }
  return open_slabs(std::move(image));
}

}  // namespace pixvem::formats
