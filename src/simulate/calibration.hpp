// How far a model's walls are from those of the specimen. These constants were fitted to synthetic
// scans: see docs/specimen-value.md. Lengths are in pixels.
#pragma once

#include "model/exposure.hpp"
#include "model/law.hpp"
#include "model/survey.hpp"

namespace pixvem::calibration {

/// What a solution takes an image's walls for.
struct Walls {
  enum class Kind { staircase, contour, fractions };

  Kind kind;
  int dimension;
  Physics physics;
  bool is_porous;
  bool is_from_labels;
  double blur;    ///< that the walls were taken from, or that is left of it
  double misfit;  ///< see Scanner
  Sensitivity sensitivity;
  ThinShares thin;
};

/// The logarithm of the specimen's value over that of these walls.
double wall_correction(const Walls& walls);

/// Nine times in ten, they then act as if they were within this distance of the specimen's.
double wall_doubt(const Walls& walls);

/// What restoration leaves of a blur, as a contour sees it.
inline constexpr double restored_blur = 0.6;

/// For a grey image that no scanner explains.
inline constexpr double unknown_blur = 1;

/// The doubt in the middle between two grey levels, in parts of the contrast: at the least, for
/// each part that the levels were extrapolated by, and if they are unknown.
inline constexpr double least_level_doubt = 0.005;
inline constexpr double doubt_per_extrapolation = 0.3;
inline constexpr double unknown_level_doubt = 0.15;

/// With larger thin shares than this, weighted pixels are better than curves.
inline constexpr double thin_for_curves = 0.05;

/// With larger ones than this, most runs are thin, and labels tell of no curve at all. That is only
/// asked of an image with more than a few faces on its walls.
inline constexpr double thin_in_noise = 1.2;
inline constexpr double few_faces = 2e4;

/// Curves take some 9 kB for each face.
inline constexpr double most_curved_faces = 1e6;

/// With a smaller estimate, the elements hold the solution itself.
inline constexpr double exact_error = 1e-5;

/// With a larger part of the budget than this, the features are not resolved.
inline constexpr double most_resolution = 0.15;

/// The error of a thermal expansion, over the stiffness's times the range of the phases'
/// expansions.
inline constexpr double expansion_per_stiffness_error = 1;

}  // namespace pixvem::calibration
