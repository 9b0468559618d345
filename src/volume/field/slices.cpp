#include <limits>

#include "volume/field/sampling.hpp"

namespace pixvem::volume {
namespace {

constexpr int samples_across = 640;

/// A slice's raster, from values on the plane of a lattice with this shape.
template <class T>
std::vector<T> resample(const Slice& slice, const std::vector<T>& values, const Index& shape) {
  const auto source = [&](int i, int axis) {
    return static_cast<std::int64_t>((i + 0.5) * shape[slice.axes[axis]] / slice.shape[axis]);
  };
  std::vector<T> raster;
  for (int j = 0; j < slice.shape[1]; ++j) {
    for (int i = 0; i < slice.shape[0]; ++i) {
      raster.push_back(values[source(i, 0) + shape[slice.axes[0]] * source(j, 1)]);
    }
  }
  return raster;
}

/// Slice::magnitudes on this rank's voxels of the middle plane across an axis.
std::array<std::vector<float>, 2> own_magnitudes(const Model& model, const VoxelSamples& samples,
                                                 int axis) {
  const Cuboid& own = samples.voxels;
  const Index middle = unit(axis) * (samples.lattice.voxels[axis] / 2 - own.low[axis]);
  Index plane = own.shape;
  plane[axis] = 0 <= middle[axis] && middle[axis] < own.shape[axis];
  std::vector<std::int64_t> voxels;
  for_each_point(plane, [&](const Index& at) { voxels.push_back(offset(at + middle, own.shape)); });

  std::array<std::vector<float>, 2> magnitudes;
  magnitudes.fill(std::vector(voxels.size(), std::numeric_limits<float>::quiet_NaN()));
  samples.send_outputs(model, voxels, [&](auto some, const Outputs& outputs) {
    for (Eigen::Index row = 0; row < std::ssize(some); ++row) {
      for (int i = 0; i < 2; ++i) {
        magnitudes[i][offset(point_at(some[row], own.shape) - middle, plane)] =
            Slice::magnitude(i, outputs, row);
      }
    }
  });
  return magnitudes;
}

/// The element at each cell of the middle plane across z, if this rank has it.
std::vector<std::int32_t> section_elements(const Solution& solution,
                                           std::vector<Label>& materials) {
  const Mesh& mesh = solution.mesh();
  const Index shape = mesh.lattice().shape();
  const int level = shape.z() / 2;
  std::vector<std::int32_t> elements;
  for (int block = 0; block < mesh.blocks().count(); ++block) {
    const Cuboid cells = mesh.blocks().cells(block);
    if (level < cells.low.z() || level >= cells.low.z() + cells.shape.z()) {
      continue;
    }
    elements.resize(std::int64_t{shape.x()} * shape.y(), none);
    const CutBlock cut = mesh.cut(block, {1});
    for_each_point(Index(cells.shape.x(), cells.shape.y(), 1), [&](const Index& cell) {
      const int element = cut.element_at(
          mesh.solid(), (cell + unit(2) * (level - cells.low.z())).cast<double>() + 0.5);
      if (element != none && solution.has(block, cut.elements[element])) {
        elements[offset((cells.low + cell) * Index(1, 1, 0), shape)] =
            static_cast<int>(materials.size()) + element;
      }
    });
    for (const Element& element : cut.elements) {
      materials.push_back(element.label);
    }
  }
  return elements;
}

}  // namespace

std::vector<Slice> middle_slices(const Domain& domain, const Model& model, const Solution& solution,
                                 const VoxelSamples& samples) {
  std::vector<Slice> slices;
  for (int axis = 2; axis >= (domain.dimension == 3 ? 0 : 2); --axis) {
    Slice& slice = slices.emplace_back(domain, axis, samples_across);
    const auto magnitudes = own_magnitudes(model, samples, axis);
    for (int i = 0; i < 2; ++i) {
      slice.magnitudes[i] = resample(slice, ranks::gather(magnitudes[i]), samples.lattice.voxels);
    }
  }
  if (solution.degree > 0) {
    Slice& slice = slices.front();
    slice.elements = resample(slice, ranks::gather(section_elements(solution, slice.materials)),
                              solution.mesh().lattice().shape());
    slice.materials = ranks::gather(slice.materials);
  }
  return slices;
}

}  // namespace pixvem::volume
