#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/text.hpp"
#include "image/image_source.hpp"
#include "image/selection.hpp"
#include "model/region.hpp"

namespace pixvem {

inline const Names axis_names{"x", "y", "z"};

/// Which pixels stand for an exact shape in 2D.
enum class PixelRule {
  inner,  ///< those that lie wholly inside, as in the paper
  centre  ///< those whose centre does, as in a segmented scan
};
inline const Names pixel_rule_names{"inner", "centre"};

/// The boundary that a user asks for.
enum class SurfaceMode { automatic, smooth, pixels };
inline const Names surface_mode_names{"auto", "smooth", "pixels"};

/// The boundary that is solved on. The first three are recovered from such an image.
enum class SurfaceModel { binary, grey, blurred, fractions, exact, pixels };
inline const Names surface_model_names{"binary", "grey", "blurred", "fractions", "exact", "pixels"};

/// Where the materials are: in an image, of which only the header has been read, or in exact shapes
/// under a grid of pixels. An image may come with the shapes that it shows.
struct Domain {
  std::string name;  ///< where it was given, for messages
  int dimension = 2;
  ImageGrid grid;
  std::array<bool, 3> periodic{false, false, false};
  SurfaceMode surface = SurfaceMode::automatic;

  std::optional<ImageSource> image;
  /// One for each material. Empty for the default selection.
  std::vector<Selection> selections;
  std::string selections_name;  ///< where they were given, for messages
  /// From a stored value, a factor on the moduli. It may be empty.
  std::function<double(double)> density;
  bool joins_contacts = false;  ///< whether pixels are added where material has loose contacts
  bool is_slice = false;        ///< a 2D image that was cut from a volume

  ExactShapes shapes;
  PixelRule pixel_rule = PixelRule::inner;

  bool has_exact_shapes() const { return !image || shapes.domain || shapes.materials.front(); }

  int periodic_axes() const { return periodic[0] + periodic[1] + periodic[2]; }

  /// The physical sides of the grid. In 2D the third is 1.
  Position extent() const {
    return Position::NullaryExpr([&](Eigen::Index axis) {
      return axis < dimension
                 ? static_cast<double>(grid.shape[axis]) * grid.placement.pixel_size[axis]
                 : 1;
    });
  }
};

struct Segmentation {
  std::vector<Selection> selections;  ///< the domain's, or else the default one
  LabelImage labels;
};

/// Of pixels of the domain's image. Throws an InputError that names the selections.
Segmentation segment_materials(const Domain& domain, const Image& pixels);

}  // namespace pixvem
