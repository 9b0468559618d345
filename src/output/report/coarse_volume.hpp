#pragma once

#include <array>
#include <span>
#include <vector>

#include "model/fields.hpp"

namespace pixvem {

/// A volume's fields as means over cubes of voxels, few enough to draw. x runs fastest.
struct CoarseVolume {
  /// `magnitudes` are those of a Slice at the samples. All ranks must ask together.
  CoarseVolume(const Domain& domain, const GridSamples& samples,
               const std::array<std::vector<float>, 2>& magnitudes);

  int step;  ///< the side of a cube
  std::array<int, 3> shape;
  std::vector<float> shares;  ///< of the body
  /// The same without the caps, or the commonest material if that would hide the others.
  std::vector<float> shown_shares;
  Label hidden = void_label;
  std::array<std::vector<float>, 2> means;  ///< over the body
};

/// Where the flux or the stress is greatest, as a mean over each cube and its neighbours.
struct Bottlenecks {
  struct Peak {
    std::array<double, 3> place;  ///< in cubes
    double ratio;                 ///< to the mean over the body
  };

  static constexpr double share = 0.02;  ///< of the body

  explicit Bottlenecks(const CoarseVolume& volume);

  std::vector<float> values;
  std::vector<float> shares;  ///< 1 where the values are among the highest, and else 0
  float least = 0;            ///< of those values
  float most = 0;
  std::vector<Peak> peaks;  ///< well apart, the highest first; none if the field is about even
};

}  // namespace pixvem
