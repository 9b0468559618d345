#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "image/image.hpp"

namespace pixvem {

/// A largest set of pixels of one label that are joined through faces (edges, in 2D).
struct Component {
  Label label = void_label;
  std::int64_t pixels = 0;
  /// Whether it touches the image's lower and upper side along each axis.
  std::array<std::array<bool, 2>, 3> touches{};

  bool spans(int axis) const { return touches[axis][0] && touches[axis][1]; }
};

/// The components of all labels but void. They are found and kept as runs along x, so the memory
/// grows with the area of the interfaces, not with the volume.
class ConnectedComponents {
 public:
  explicit ConnectedComponents(const LabelImage& image);

  /// In the order of their first pixels.
  const std::vector<Component>& components() const { return components_; }

  /// The index of a pixel's component, or -1 for void.
  std::int64_t index_at(std::int64_t i, std::int64_t j, std::int64_t k = 0) const;

 private:
  /// The pixels begin <= i < end of a row.
  struct Run {
    std::int32_t begin;
    std::int32_t end;
    Label label;
  };

  void find_runs(const LabelImage& image);
  void join_runs();
  void measure_components();

  Shape shape_;
  std::vector<Run> runs_;
  std::vector<std::int64_t> first_run_;  ///< of each row j + ny k, and one past the last
  std::vector<std::int64_t> component_of_run_;
  std::vector<Component> components_;
};

}  // namespace pixvem
