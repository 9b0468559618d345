#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/error.hpp"
#include "base/text.hpp"
#include "image/image_source.hpp"
#include "image/selection.hpp"
#include "model/region.hpp"
#include "model/survey.hpp"

namespace pixvem {

inline const Names axis_names{"x", "y", "z"};

/// Calls `work`, and starts the message of its InputError with where the input was given.
template <class Work>
auto blaming(const std::string& origin, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError("{}: {}", origin, error.what());
  }
}

/// Which pixels stand for an exact shape in 2D.
enum class PixelRule {
  inner,  ///< those that lie wholly inside, as in the paper
  centre  ///< those whose centre does, as in a segmented scan
};
inline const Names pixel_rule_names{"inner", "centre"};

/// The boundary that a user asks for.
enum class SurfaceMode { automatic, smooth, pixels, restored };
inline const Names surface_mode_names{"auto", "smooth", "pixels", "restored"};

/// The boundary that is solved on. The first three are recovered from such an image.
enum class SurfaceModel { binary, grey, blurred, fractions, restored, exact, pixels };
inline const Names surface_model_names{"binary",   "grey",  "blurred", "fractions",
                                       "restored", "exact", "pixels"};

/// Where the materials are: in an image, of which only the header has been read, or in exact shapes
/// under a grid of pixels. An image may come with the shapes that it shows.
struct Domain {
  std::string name;  ///< where it was given, for messages
  int dimension = 2;
  ImageGrid grid;
  std::array<bool, 3> periodic{false, false, false};
  SurfaceMode surface = SurfaceMode::automatic;
  bool is_made_of_pixels = false;  ///< as a user has said; then it stands for no smooth specimen

  std::optional<ImageSource> image;
  /// One for each material. Empty for the default selection, until the survey.
  std::vector<Selection> selections;
  std::string selections_name;      ///< where they were given, for messages
  std::vector<Selection> voids;     ///< those that a user has named as void
  std::optional<ValueKind> values;  ///< if a user has said it
  std::optional<Outside> outside;
  std::string outside_name;  ///< where that was given
  Survey survey;
  /// From a stored value, a factor on the moduli. It may be empty.
  std::function<double(double)> density;
  bool joins_contacts = false;    ///< whether pixels are added where material has loose contacts
  bool needs_true_areas = false;  ///< of interfaces, which a staircase overstates
  bool is_slice = false;          ///< a 2D image that was cut from a volume

  ExactShapes shapes;
  PixelRule pixel_rule = PixelRule::inner;

  bool has_exact_shapes() const { return !image || shapes.domain || shapes.materials.front(); }

  bool asks_smooth_surface() const {
    return surface == SurfaceMode::smooth || surface == SurfaceMode::restored;
  }

  /// Whether the image's values say where a boundary is within a pixel, as labels do not.
  bool is_grey() const {
    return survey.values == ValueKind::grey &&
           std::ranges::all_of(selections, [](const Selection& selection) {
             return std::ranges::all_of(selection.ranges,
                                        [](auto range) { return range.low < range.high; });
           });
  }

  int periodic_axes() const { return periodic[0] + periodic[1] + periodic[2]; }

  std::string_view pixels_name() const { return dimension == 3 ? "voxels" : "pixels"; }

  /// The volume or area that means are taken over: the grid's, less any outside.
  double specimen_measure() const { return extent().prod() * survey.specimen_share; }

  /// The physical sides of the grid. In 2D the third is 1.
  Position extent() const {
    return Position::NullaryExpr([&](Eigen::Index axis) {
      return axis < dimension
                 ? static_cast<double>(grid.shape[axis]) * grid.placement.pixel_size[axis]
                 : 1;
    });
  }
};

}  // namespace pixvem
