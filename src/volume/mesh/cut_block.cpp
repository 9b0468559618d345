#include "volume/mesh/cut_block.hpp"

#include "base/vectorised.hpp"
#include "volume/mesh/cutter.hpp"

namespace pixvem::volume {

CutBox CutBlock::cut_box(const Index& cell, int flat_axis, Label negative) const {
  CutBox box{cell, flat_axis, {}, nullptr};
  const Index shape = patch.cells.shape + 1;
  const Corner* first = &patch.corners[offset(cell + 1, shape)];
  const int x = flat_axis == 0 ? 0 : 1;
  const int y = flat_axis == 1 ? 0 : shape.x();
  const int z = flat_axis == 2 ? 0 : shape.x() * shape.y();
  unrolled<8>([&](int i) {
    const Corner& corner = first[(i & 1) * x + (i >> 1 & 1) * y + (i >> 2) * z];
    box.corners[i] = corner.label == negative ? -corner.margin : corner.margin;
  });
  return box;
}

CellLevel CutBlock::exact_level(const Solid& solid, Filling filling) const {
  if (!solid.is_exact()) {
    return {};
  }
  return [level = solid.exact_level(filling), low = cells.low](const Vec& x) {
    return level(low.cast<double>() + x);
  };
}

int CutBlock::element_at(const Solid& solid, const Vec& position) const {
  if (elements.empty()) {
    return none;
  }
  const Index cell = cell_at(position);
  const Filling filling = patch.fillings[offset(cell + 1, patch.cells.shape)];
  int slot = 0;
  if (is_cut(filling)) {
    const CellLevel exact = exact_level(solid, filling);
    slot = (exact ? exact(position)
                  : cut_box(cell, -1, filling[0]).trilinear(position - cell.cast<double>())) >= 0;
  }
  return cell_elements[offset(cell, cells.shape)][slot];
}

CutBlock cut_block(const Solid& solid, const Cuboid& cells, const CutOptions& options) {
  CutBlock block{cells};
  block.patch = solid.patch(cells.grown(1));
  Cutter(solid, options, block).cut();
  return block;
}

}  // namespace pixvem::volume
