#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "image/image.hpp"

namespace pixvem {

/// A view of one value for each point or cell, with the components of a value side by side.
/// ParaView takes 3 components for a vector, and 6 for a symmetric tensor: xx, yy, zz, xy, yz, xz.
struct VtkField {
  /// Called once, when its turn comes in the file, so that large fields need not coexist. It hands
  /// the values to `write`.
  using Write = std::function<void(std::span<const float>)>;
  using Deferred = std::function<void(const Write& write)>;
  using Values =
      std::variant<std::span<const double>, std::span<const float>, std::span<const std::int64_t>,
                   std::span<const std::int32_t>, std::span<const std::uint16_t>,
                   std::span<const std::uint8_t>, Deferred>;

  std::string name;
  Values values;
  int components = 1;
};

/// The points of a cell of order k are p(i, j) = p0 + (i a + j b) / k, with i running fastest:
/// 0 <= i, j <= k in a quadrilateral. A hexahedron has a third index.
enum class LagrangeShape { quadrilateral, hexahedron };

/// Cells that share no points, so that a field may jump between them. All have one handedness.
struct LagrangeCells {
  LagrangeShape shape = LagrangeShape::quadrilateral;
  int order = 1;
  /// x, y and z of each point, cell after cell.
  std::span<const double> coordinates;
};

/// For each point of a cell in VTK's order, its place in the lexicographic order.
std::vector<int> vtk_point_order(LagrangeShape shape, int order);

/// Writes an unstructured grid. Point fields are in the order of the coordinates. ParaView shows
/// the first one, and draws it at high order once "Nonlinear Subdivision Level" is raised.
void write_vtu(const std::filesystem::path& path, const LagrangeCells& cells,
               const std::vector<VtkField>& point_fields,
               const std::vector<VtkField>& cell_fields = {});

/// Writes one cell for each pixel; fields are laid out like an Image. The cells of a 2D image are
/// flat, in the plane through the origin.
void write_vti(const std::filesystem::path& path, const Shape& shape, const Placement& placement,
               const std::vector<VtkField>& cell_fields);

/// Some pages of a volume, in a file of their own.
struct VtkPiece {
  std::string file;  ///< relative to the .pvti file
  std::int64_t first_page;
  std::int64_t pages;
};

/// The same for a piece of a volume with this shape and placement.
void write_vti_piece(const std::filesystem::path& folder, const VtkPiece& piece, const Shape& shape,
                     const Placement& placement, const std::vector<VtkField>& cell_fields);

/// The index of all pieces. It takes the names and types of the fields, and not their values.
void write_pvti(const std::filesystem::path& path, const std::vector<VtkPiece>& pieces,
                const Shape& shape, const Placement& placement,
                const std::vector<VtkField>& cell_fields);

/// An index that leaves each piece its own placement. VTK reads no direction from a .pvti.
void write_vtm(const std::filesystem::path& path, const std::vector<VtkPiece>& pieces);

}  // namespace pixvem
