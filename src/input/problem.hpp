#pragma once

#include <array>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "image/image_source.hpp"
#include "image/read.hpp"
#include "image/selection.hpp"
#include "input/document.hpp"
#include "linear/solver_options.hpp"
#include "model/equation.hpp"
#include "model/method.hpp"
#include "model/region.hpp"
#include "plane/field/errors.hpp"
#include "plane/geometry/exact_surface.hpp"
#include "volume/geometry/exact_solid.hpp"

namespace pixvem {

enum class SurfaceMode { automatic, smooth, pixels };
enum class SpaceKind { vem, fem_q, fem_p, voxel };

/// How problem files spell the values of each enumeration, in its order.
inline const Setting::Names surface_names{"auto", "smooth", "pixels"};
inline const Setting::Names space_names{"vem", "fem-q", "fem-p", "voxel"};
inline const Setting::Names solver_names{"auto", "direct", "iterative"};
inline const Setting::Names axis_names{"x", "y", "z"};
inline const Setting::Names correction_names{"sbm", "bhl", "bdt", "none"};
inline const Setting::Names pixel_rule_names{"inner", "centre"};

struct ImageSpec {
  std::string name;  ///< where it was given, for messages
  ImageSource source;
  /// One for each material. Empty for the default selection.
  std::vector<Selection> selections;
};

struct ShapeSpec {
  Vector low;  ///< the corners of its box
  Vector high;
  int pixels = 0;  ///< along the longer side of the box
  PixelRule rule = PixelRule::inner;
};

struct DomainSpec {
  std::string name;  ///< where it was given, for messages
  int dimension = 2;
  /// Exactly one of these two.
  std::optional<ImageSpec> image;
  std::optional<ShapeSpec> shape;
  /// The exact shapes of the domain and of each material, in 2D and in 3D. Any may be empty.
  Region region;
  std::vector<Region> material_regions;
  volume::ExactShapes solids;
  SurfaceMode surface = SurfaceMode::automatic;
  std::array<bool, 3> periodic{false, false, false};
};

/// The faces that a boundary entry applies to: those that meet all that is given.
struct BoundaryPlace {
  static constexpr int walls = 6;  ///< the boundary that is no side of the image

  std::string name;    ///< for results
  std::string origin;  ///< for messages
  /// xmin, xmax, ymin, ymax, zmin, zmax and the walls.
  std::array<bool, 7> parts{true, true, true, true, true, true, true};
  std::optional<Field> where;
  std::optional<Selection> neighbour;  ///< the stored value behind the face
  bool may_be_unused = false;          ///< as a grip on a side that the specimen does not reach
};

/// Blocks are halved towards a point.
struct Refinement {
  std::string name;
  Point point;
  std::optional<int> levels;  ///< by default, as many as the order allows
};

struct MeshSpec {
  std::optional<int> block;
  std::vector<Refinement> refinements;
  bool delta_refinement = false;
};

/// A problem file, checked and given meaning. Of its image, only the header has been read.
struct Problem {
  explicit Problem(Document source) : document(std::move(source)) {}

  Document document;
  DomainSpec domain;
  MeshSpec mesh;
  SpaceKind space = SpaceKind::vem;
  Method method;
  /// γ = gamma_bar k², unless γ is given; without either, γ is the default for the order.
  std::optional<double> gamma;
  std::optional<double> gamma_bar;
  std::optional<double> tolerance;
  bool condition_number = false;
  SolverKind solver = SolverKind::automatic;
  std::optional<double> max_memory;  ///< in GB; by default what the machine has free
  bool samples_fields = false;       ///< whether memory must be set aside for that
  Equation equation;
  std::vector<BoundaryPlace> places;  ///< one for each of equation.boundaries
  std::optional<ExactSolution> exact;

  /// The method at another order, with the γ that goes with it.
  Method method_at(int order) const;
};

/// With an `image`, that takes the place of the file that domain.image would name.
Problem read_problem(const Document& document, const std::shared_ptr<const Image>& image = {});

}  // namespace pixvem
