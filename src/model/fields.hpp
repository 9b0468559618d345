// A solution's fields, as the values that files and pictures are made of: see docs/outputs.md.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/none.hpp"
#include "model/domain.hpp"
#include "model/law.hpp"

namespace pixvem {

/// A plane through the body, sampled for pictures. Rasters start at the low ends of both axes, with
/// the first running fastest. Those that a method does not have are empty.
struct Slice {
  /// To scale with `longest` samples on the longer side, unless that would leave a thin strip.
  Slice(const Domain& domain, int normal, int longest);

  int across;  ///< the normal of the plane, which runs through the middle pixels
  std::array<int, 2> axes;
  std::array<int, 2> shape{};

  /// Of the solution, and of the flux or the von Mises stress: the value or its magnitude. NaN is
  /// void.
  std::array<std::vector<float>, 2> magnitudes;
  std::vector<float> image;
  std::vector<Points> boundary;  ///< paths, in units of samples

  std::vector<std::int32_t> elements;  ///< `none` is void
  // For each element.
  std::vector<Label> materials;
  std::vector<std::uint8_t> fallback;
  Vector error_indicators;

  /// What magnitudes[i] holds of a row of the outputs.
  static float magnitude(int i, const Outputs& outputs, Eigen::Index row);
};

/// A solution at the centres of the pixels in some pages of Fields::grid().
class GridSamples {
 public:
  /// Takes the outputs at some pixels of one material. It is called from many threads.
  using Sink = std::function<void(std::span<const std::int64_t> pixels, const Outputs&)>;

  virtual ~GridSamples() = default;

  /// The first of this rank's pages.
  virtual std::int64_t first_page() const = 0;
  /// Laid out like an Image; void where there is no part of the body.
  virtual std::span<const Label> labels() const = 0;
  /// Likewise, the share of each pixel that the body fills. Empty if it fills them wholly.
  virtual std::span<const float> fractions() const { return {}; }
  /// Each pixel of the body, once.
  virtual void visit(const Sink& sink) const = 0;
  /// Of all ranks.
  virtual std::vector<Slice> slices() const = 0;
};

/// Lagrange cells that share no nodes, so that a field may jump between them.
struct CellSamples {
  int dimension = 2;
  int order = 1;
  // For each node, with the components interleaved.
  std::vector<double> coordinates{};
  std::vector<double> solution{};
  std::vector<std::vector<float>> derived{};
  // For each cell; empty if the method does not have it.
  std::vector<Label> materials{};
  std::vector<std::int32_t> elements{};
  std::vector<std::uint8_t> fallback{};
  std::vector<float> error_indicators{};

  /// Makes room for this many nodes, with fields like those of `layout`.
  void resize(std::int64_t nodes, const Outputs& layout);
  /// Sets the nodes from `first` on, given in the coordinates of formulas.
  void store(std::int64_t first, const Domain& domain, const Points& nodes, const Outputs& outputs);
};

/// The fields of one load case. Unless it is whole, all ranks must make the same calls.
class Fields {
 public:
  enum class Detail {
    elements,  ///< the elements' own polynomials
    best       ///< improved on the pixels, where a method can do that
  };

  virtual ~Fields() = default;

  /// Whether this rank has all of the solution.
  virtual bool is_whole() const = 0;
  /// The outputs at no points: their names and numbers of columns.
  virtual Outputs layout() const = 0;
  virtual ImageGrid grid() const = 0;

  /// These samples must not outlive the fields.
  virtual std::unique_ptr<const GridSamples> on_grid(Detail detail) const = 0;
  /// At the order of the solution. Nothing if there would be too many.
  virtual std::optional<CellSamples> on_cells() const = 0;
  /// One output at points in the coordinates of formulas, along the image's axes. NaN outside the
  /// body.
  virtual Matrix at(std::size_t output, const Points& points) const = 0;

  /// One output on the samples, along the world's axes, with the components interleaved. Void is
  /// NaN.
  std::vector<float> values(const GridSamples& samples, std::size_t output) const;
};

/// Fields are only worked out when they are asked for.
using FieldSource = std::function<std::shared_ptr<const Fields>()>;

/// Those of a solid under a multiple of its load.
FieldSource scaled_fields(FieldSource source, double factor);

}  // namespace pixvem
