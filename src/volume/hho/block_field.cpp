#include "volume/hho/block_field.hpp"

#include <utility>

namespace pixvem::volume {
namespace {

/// G x, in the first four monomials of a frame.
Matrix mean_part(const Assembler& assembler, const Cuboid& block, const Frame& frame,
                 int load_case) {
  const Lattice& lattice = assembler.body()->mesh().lattice();
  Matrix coordinates(4, 3);
  coordinates << lattice.physical(block.low.cast<double>() + frame.centre).transpose(),
      Matrix((frame.reach * lattice.cell_size()).matrix().asDiagonal());
  return product(coordinates, assembler.model().mean_gradients[load_case].transpose());
}

}  // namespace

ElementFields element_fields(const Assembler& assembler, int block, const Assembler::Block& built,
                             const Matrix& x, int load_case) {
  const Cuboid cells = assembler.body()->mesh().blocks().cells(block);
  auto fields = std::make_shared<std::vector<ElementField>>(built.cut->elements.size());
  for (const auto& system : built.systems) {
    if (system) {
      for (ElementField& field : system->fields(assembler.unknowns(block, *system, x, load_case))) {
        field.value.topRows(4) += mean_part(assembler, cells, field.frame, load_case);
        (*fields)[field.element] = std::move(field);
      }
    }
  }
  return fields;
}

BlockField block_field(const Assembler& assembler, int block, std::shared_ptr<const CutBlock> cut,
                       ElementFields fields) {
  const auto evaluate = [fields = std::move(fields),
                         basis = monomials(assembler.space(block).element_degree)](
                            int element, const Points& local) {
    const ElementField& field = (*fields)[element];
    const Matrix values = monomial_values(basis, field.frame, local);
    return FieldValues{product(values, field.value),
                       product(values.leftCols(field.gradient.rows()), field.gradient)};
  };
  return {std::move(cut), assembler.body()->mesh().blocks().cells(block), evaluate};
}

}  // namespace pixvem::volume
