#include "run/volume/slices.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "output/formats/picture/picture.hpp"

namespace pixvem::volume {
namespace {

/// The middle plane across an axis, drawn to scale with its first row on top.
struct Section {
  Section(const Lattice& lattice, int across)
      : axis(across),
        along{across == 0 ? 1 : 0, across == 2 ? 1 : 2},
        index(lattice.voxels[across] / 2) {
    const Vec extent = lattice.extent();
    const double longest = std::max(extent[along[0]], extent[along[1]]);
    const auto samples = [&](int a) {
      return std::max(64, static_cast<int>(std::lround(640 * extent[a] / longest)));
    };
    const auto range = [&](int a) {
      return AxisRange{lattice.origin[a], lattice.origin[a] + extent[a]};
    };
    raster = {samples(along[0]), samples(along[1]), range(along[0]), range(along[1])};
    where = fmt::format("{} against {}, at {} = {:g}", axis_names[along[1]], axis_names[along[0]],
                        axis_names[axis],
                        lattice.origin[axis] + (index + 0.5) * lattice.voxel_size[axis]);
  }

  /// The raster, from values on a grid of the plane.
  template <class T>
  std::vector<T> resample(const std::vector<T>& values, const Index& shape) const {
    const auto source = [&](int i, int of, int a) {
      return static_cast<std::int64_t>((i + 0.5) * shape[a] / of);
    };
    std::vector<T> samples;
    for (int j = 0; j < raster.height; ++j) {
      for (int i = 0; i < raster.width; ++i) {
        samples.push_back(values[source(i, raster.width, along[0]) +
                                 shape[along[0]] * source(j, raster.height, along[1])]);
      }
    }
    return samples;
  }

  int axis;
  std::array<int, 2> along;
  int index;
  Raster raster;
  std::string where;
};

RunFigure png_figure(RunFigure::Topic topic, std::string file, const Canvas& canvas,
                     std::string caption) {
  return {
      topic, std::move(file), {HtmlFigure::Format::png, encode_png(canvas), std::move(caption)}};
}

/// One range for all three slices. That of a derived field stops short of the peaks at corners.
std::optional<AxisRange> common_range(const FieldSlices& slices, bool is_derived) {
  std::vector<float> values;
  for (const auto& slice : slices) {
    std::ranges::copy_if(slice, std::back_inserter(values),
                         [](float value) { return std::isfinite(value); });
  }
  if (values.empty()) {
    return std::nullopt;
  }
  const auto [low, high] = std::ranges::minmax(values);
  const auto most =
      values.begin() + static_cast<std::ptrdiff_t>(0.995 * static_cast<double>(values.size()));
  std::ranges::nth_element(values, most);
  return AxisRange{low, is_derived && *most > low && high > 1.25 * *most ? *most : high};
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

FieldSlices take_slices(const VoxelSamples& samples, const std::vector<float>& values, int width) {
  FieldSlices slices;
  const Cuboid& own = samples.voxels;
  for (int axis = 0; axis < 3; ++axis) {
    const int index = samples.lattice.voxels[axis] / 2 - own.low[axis];
    Index plane = own.shape;
    plane[axis] = 0 <= index && index < own.shape[axis];
    for_each_point(plane, [&](const Index& voxel) {
      const Eigen::Map<const Eigen::VectorXf> value(
          &values[width * offset(voxel + index * unit(axis), own.shape)], width);
      slices[axis].push_back(width == 1 ? value[0]
                                        : static_cast<float>(value.cast<double>().norm()));
    });
  }
  return slices;
}

std::vector<RunFigure> draw_slices(const Domain& domain, const Solution& solution,
                                   const std::vector<NamedValues>& layout,
                                   const std::vector<FieldSlices>& slices) {
  const Lattice& voxels = domain.voxels();
  const bool draws = ranks::own() == 0;
  std::vector<RunFigure> figures;
  for (const std::size_t field : {std::size_t{0}, layout.size() - 1}) {
    FieldSlices whole;
    std::ranges::transform(slices[field], whole.begin(), ranks::gather<float>);
    const std::string& name = layout[field].name;
    const std::string shown = layout[field].values.cols() > 1 ? "|" + name + "|" : name;
    const auto range = common_range(whole, field > 0);
    for (int axis = 2; draws && axis >= (voxels.voxels.z() > 1 ? 0 : 2); --axis) {
      const Section section(voxels, axis);
      const std::vector<float> values = section.resample(whole[axis], voxels.voxels);
      const std::string file = fmt::format("{}{}.png", field == 0 ? "solution" : name,
                                           axis == 2   ? ""
                                           : axis == 1 ? "_y"
                                                       : "_x");
      figures.push_back(png_figure(
          RunFigure::Topic::fields, file,
          field_picture(section.raster,
                        {shown + ": " + section.where, values, ColourMap::sequential, range}),
          fmt::format("{}, on the middle plane across {}", shown, axis_names[axis])));
    }
  }
  if (solution.degree > 0) {
    std::vector<Label> materials;
    const std::vector<std::int32_t> elements = ranks::gather(section_elements(solution, materials));
    materials = ranks::gather(materials);
    if (const Section section(voxels, 2); draws) {
      const std::vector<std::int32_t> samples =
          section.resample(elements, solution.mesh().lattice().shape());
      figures.push_back(png_figure(
          RunFigure::Topic::discretisation, "mesh.png",
          mesh_picture(section.raster, {"Elements: " + section.where, samples, materials}),
          "The elements on the middle plane across z"));
    }
  }
  return figures;
}

}  // namespace pixvem::volume
