#include "volume/field/floating.hpp"

#include <algorithm>
#include <utility>

#include "math/cholesky.hpp"
#include "volume/field/affine.hpp"

namespace pixvem::volume {
namespace {

/// A mode is free if the conditions see less than this share of what they see of any mode.
constexpr double least_support = 1e-12;

using AddToPart = std::function<void(const Element&, const Matrix& values)>;

/// For each part, a column with the sum of what `visit` adds for its elements.
Matrix sum_by_part(const Body& body, int rows, const std::function<bool(int block)>& wanted,
                   const std::function<void(int block, const AddToPart&)>& visit) {
  const Mesh& mesh = body.mesh();
  std::vector<std::map<int, Vector>> by_row(body.row_count());
  body.for_each_block([&](int row, int block) {
    if (wanted(block)) {
      visit(block, [&](const Element& element, const Matrix& values) {
        const int part = mesh.connectivity().of(mesh.first_cluster(block) + element.cluster);
        by_row[row].try_emplace(part, Vector::Zero(rows)).first->second += values.reshaped();
      });
    }
  });
  Matrix sums = Matrix::Zero(rows, mesh.connectivity().count());
  for (const auto& row : by_row) {
    for (const auto& [part, values] : row) {
      sums.col(part) += values;
    }
  }
  mesh.connectivity().sum_over_ranks(sums);
  return sums;
}

/// The products of the modes in one component, given those of 1, X, Y and Z.
Matrix mode_gram(const Matrix& modes, int component, const Matrix& gram) {
  const auto own = modes.middleRows(4 * component, 4);
  return inner(own, product(gram, own));
}

/// For each part, and in turn for each component, the Gram matrix of 1, X, Y and Z on all that
/// holds it.
Matrix find_supports(const Body& body, const Model& model, int gauss_points) {
  const Mesh& mesh = body.mesh();
  const Lattice& lattice = mesh.lattice();
  const bool has_reaction =
      std::ranges::any_of(model.equation.materials,
                          [](const Material& material) { return !material.reaction.is_zero(); });
  const auto wanted = [&](int block) {
    const Cuboid cells = mesh.blocks().cells(block);
    return has_reaction ||
           (model.tagger.asked[inner_walls] && mesh.plain_label(block) == void_label) ||
           (cells.low == 0).any() || (cells.low + cells.shape == lattice.shape()).any();
  };
  return sum_by_part(body, 16 * model.components(), wanted, [&](int block, const AddToPart& add) {
    const CutBlock cut = mesh.cut(block, {gauss_points, &model.tagger});
    const auto add_if_held = [&](const Element& element, const Pieces& pieces, int i,
                                 const Field& hold) {
      if (!hold.is_zero() &&
          !hold(physical_points(lattice, cut.cells, positions(pieces)), normals(pieces))
               .isZero(0)) {
        Matrix grams = Matrix::Zero(4, 4 * model.components());
        grams.middleCols(4 * i, 4) =
            affine_gram(lattice, mesh.unwrapped(block, element.cluster), pieces) /
            total_measure(pieces);
        add(element, grams);
      }
    };
    for (int i = 0; i < model.components(); ++i) {
      for (const Wall& wall : cut.walls) {
        const Condition& condition = model.equation.condition(wall.entry, i);
        add_if_held(cut.elements[wall.element], wall.pieces, i,
                    condition.is_dirichlet ? 1 : condition.robin);
      }
      for (const Element& element : cut.elements) {
        const Material& material = model.material(element.label);
        add_if_held(element, material.uses_grey ? single_cells(element.volume) : element.volume, i,
                    material.reaction);
      }
    }
  });
}

bool has_floating_cluster(const Mesh& mesh, const FloatingParts& parts, int block) {
  for (int i = 0; i < mesh.cluster_count(block); ++i) {
    if (parts.contains(mesh.connectivity().of(mesh.first_cluster(block) + i))) {
      return true;
    }
  }
  return false;
}

void choose_anchors(const Mesh& mesh, FloatingParts& parts) {
  const Parts& connectivity = mesh.connectivity();
  Matrix largest = Matrix::Zero(1, connectivity.count());
  for (int cluster = 0; cluster < mesh.cluster_count(); ++cluster) {
    const auto part = parts.find(connectivity.of(cluster));
    if (part != parts.end() &&
        (part->second.anchor == none || mesh.cluster_measure(cluster) > largest(part->first))) {
      largest(part->first) = mesh.cluster_measure(cluster);
      part->second.anchor = cluster;
    }
  }
  // Of the ranks that have a cluster of the largest size, the first keeps its anchor.
  Matrix of_all = largest;
  connectivity.max_over_ranks(of_all);
  Matrix claims =
      (largest.array() == of_all.array()).cast<double>() * (ranks::count() - ranks::own());
  connectivity.max_over_ranks(claims);
  for (auto& [index, part] : parts) {
    part.anchor = claims(index) == ranks::count() - ranks::own() ? part.anchor : none;
  }
}

}  // namespace

FloatingParts find_floating_parts(const Body& body, const Model& model, int gauss_points) {
  const Mesh& mesh = body.mesh();
  const int c = model.components();
  const Matrix supports = find_supports(body, model, gauss_points);
  FloatingParts parts;
  for (int part = 0; part < supports.cols(); ++part) {
    if (!body.has_part(part)) {
      continue;
    }
    std::vector<Position> loops = mesh.connectivity().loops(part);
    for (Position& loop : loops) {
      loop *= mesh.lattice().extent();
    }
    const Matrix rigid = rigid_motions(model.equation.physics(), 3, loops);
    Matrix gram = Matrix::Zero(rigid.cols(), rigid.cols());
    for (int i = 0; i < c; ++i) {
      gram += mode_gram(rigid, i, supports.col(part).segment(16 * i, 16).reshaped(4, 4));
    }
    const Spectrum spectrum = symmetric_spectrum(gram);
    if (const auto free =
            (spectrum.values.array() <= least_support * spectrum.values.maxCoeff()).count()) {
      parts[part].modes = product(rigid, spectrum.vectors.leftCols(free));
    }
  }

  const Matrix grams = sum_by_part(
      body, 16, [&](int block) { return has_floating_cluster(mesh, parts, block); },
      [&](int block, const AddToPart& add) {
        const CutBlock cut = mesh.cut(block, {gauss_points});
        for (const Element& element : cut.elements) {
          add(element,
              affine_gram(mesh.lattice(), mesh.unwrapped(block, element.cluster), element.volume));
        }
      });
  for (auto& [index, part] : parts) {
    Matrix gram = Matrix::Zero(part.modes.cols(), part.modes.cols());
    for (int i = 0; i < c; ++i) {
      gram += mode_gram(part.modes, i, grams.col(index).reshaped(4, 4));
    }
    Cholesky(gram).divide_by_upper(part.modes);
  }
  choose_anchors(mesh, parts);
  return parts;
}

Solution without_floating_modes(Solution solution, const FloatingParts& parts) {
  const Mesh& mesh = solution.mesh();
  const int c = solution.components;
  const auto part_of = [&mesh](int block, const Element& element) {
    return mesh.connectivity().of(mesh.first_cluster(block) + element.cluster);
  };
  const Matrix moments = sum_by_part(
      *solution.body, 4 * c, [&](int block) { return has_floating_cluster(mesh, parts, block); },
      [&](int block, const AddToPart& add) {
        const BlockField field = solution.on_block(block);
        for (int e = 0; e < std::ssize(field.block->elements); ++e) {
          if (const Element& element = field.block->elements[e];
              parts.contains(part_of(block, element))) {
            const Pieces rule = solution.quadrature(element.volume);
            const Points points = positions(rule);
            add(element,
                inner(affine_values(mesh.lattice(), mesh.unwrapped(block, element.cluster), points),
                      measures(rule), field.evaluate(e, points).value));
          }
        }
      });
  const auto means = std::make_shared<std::map<int, Matrix>>();
  for (const auto& [index, part] : parts) {
    (*means)[index] = product(part.modes, inner(part.modes, moments.col(index))).reshaped(4, c);
  }

  solution.on_block = [given = std::move(solution.on_block), &mesh, means, part_of](int block) {
    BlockField field = given(block);
    field.evaluate = [=, &mesh, plain = field](int element, const Points& local) {
      FieldValues values = plain.evaluate(element, local);
      if (const auto mean = means->find(part_of(block, plain.block->elements[element]));
          mean != means->end()) {
        const Matrix slopes = mean->second.bottomRows(3) / mesh.lattice().extent().maxCoeff();
        const Cuboid cells = mesh.unwrapped(block, plain.block->elements[element].cluster);
        values.value -= product(affine_values(mesh.lattice(), cells, local), mean->second);
        values.gradient.rowwise() -= slopes.reshaped().transpose();
      }
      return values;
    };
    return field;
  };
  return solution;
}

}  // namespace pixvem::volume
