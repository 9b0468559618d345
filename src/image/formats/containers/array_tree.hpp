#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "image/formats/containers/dataset.hpp"

/// HDF5, netCDF and Zarr all hold arrays in groups, with attributes. They share the conventions by
/// which those place an array and scale its values.
namespace pixvem::formats {

/// Both lists are empty if there is no such attribute.
struct Attribute {
  std::vector<double> numbers{};
  std::vector<std::string> texts{};

  double number_or(double fallback) const { return numbers.empty() ? fallback : numbers[0]; }
  std::string text() const { return texts.empty() ? "" : texts[0]; }
};

class ArrayTree {
 public:
  ArrayTree() = default;
  ArrayTree(const ArrayTree&) = delete;
  ArrayTree& operator=(const ArrayTree&) = delete;
  virtual ~ArrayTree() = default;

  /// Null if `path` is not an array of real numbers. The array may outlive the tree.
  virtual std::unique_ptr<StoredArray> open(const std::string& path) const = 0;
  /// Of a group or an array.
  virtual Attribute attribute(const std::string& path, const std::string& name) const = 0;

  /// All of a short array. Empty if there is none.
  std::vector<double> numbers(const std::string& path) const;
};

/// Where the pixels lie along one axis.
struct AxisScale {
  double step;
  double first_centre;
  std::string unit;
};

/// Places an image along x, y and z, in the unit of x.
void place_axes(Header& header, const std::array<std::optional<AxisScale>, 3>& scales);

/// Takes the placement from arrays of coordinates, or from the attributes of Fiji or of Mango.
void read_common_placement(const ArrayTree& tree, const std::string& path, StoredImage& image);

/// Applies the attributes of the CF conventions that pack values and mark missing ones.
void unpack_values(const ArrayTree& tree, const std::string& path, StoredImage& image);

}  // namespace pixvem::formats
