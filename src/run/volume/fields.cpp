#include "run/volume/fields.hpp"

#include <limits>
#include <utility>

#include <fmt/core.h>

#include "output/formats/vtk.hpp"
#include "run/export/grid_fields.hpp"
#include "run/export/world.hpp"
#include "run/volume/export_cells.hpp"
#include "run/volume/slices.hpp"
#include "volume/field/sampling.hpp"
#include "volume/voxel/smooth_samples.hpp"

namespace pixvem::volume {
namespace {

Solution shifted(Solution solution, const Vector& offset) {
  solution.on_block = [given = std::move(solution.on_block), offset](int block) {
    BlockField field = given(block);
    field.evaluate = [plain = std::move(field.evaluate), offset](int element, const Points& local) {
      FieldValues u = plain(element, local);
      u.value.rowwise() += offset.transpose();
      return u;
    };
    return field;
  };
  return solution;
}

class VolumeFields final : public Fields {
 public:
  VolumeFields(std::shared_ptr<const Domain> domain, std::shared_ptr<const JobResult> result,
               int load_case, Solution solution, Vector offset)
      : domain_(std::move(domain)),
        result_(std::move(result)),
        load_case_(load_case),
        offset_(std::move(offset)),
        solution_(shifted(std::move(solution), offset_)),
        layout_(output_layout(model_)) {}

  Written write(const std::filesystem::path& folder) const override {
    Written written;
    if (has_few_cells(solution_)) {
      export_cells(solution_, model_, domain_->placement(),
                   folder / written.files.emplace_back("solution.vtu"));
    }
    const VoxelSamples samples = sample();
    std::vector<FieldSlices> slices(layout_.size());
    std::vector<VtkField> fields;
    // One field is in memory at a time: as the .vti comes to it, it also goes to its own files.
    for (std::size_t index = 0; index < layout_.size(); ++index) {
      const int width = static_cast<int>(layout_[index].values.cols());
      const auto make = [&, index, width] {
        std::vector<float> values = on_voxels(samples, index);
        slices[index] = take_slices(samples, values, width);
        if (ranks::count() == 1) {
          GridField field = grid();
          field.components = width;
          field.values = values;
          write_arrays(field, layout_[index].name, index == 0, folder, written.files);
        }
        return values;
      };
      fields.push_back({layout_[index].name, VtkField::Deferred(make), width});
    }
    fields.push_back({"material", samples.labels});
    written.files.push_back(write_grid(samples.voxels, fields, folder));
    written.figures = draw_slices(*domain_, solution_, layout_, slices);
    return written;
  }

  std::vector<NamedValues> layout() const override { return layout_; }

  GridField grid() const override {
    const Scan* scan = domain_->scan();
    return {shape(), domain_->placement(), 1, {}, scan != nullptr ? scan->header().unit : ""};
  }

  std::vector<float> on_grid(std::size_t field) const override {
    return on_voxels(sample(), field);
  }

  Matrix at(std::size_t field, const Points& points) const override {
    // The points of a 2D image lie halfway through the volume that stands for it.
    const Lattice& lattice = solution_.mesh().lattice();
    Points in_space =
        Points::Constant(points.rows(), 3, lattice.origin.z() + lattice.extent().z() / 2);
    in_space.leftCols(points.cols()) = points;
    return world_components(domain_->placement(),
                            outputs_at(solution_, model_, in_space)[field].values);
  }

 private:
  VoxelSamples sample() const {
    if (domain_->is_smooth() || result_->block <= 1) {
      return sample_voxels(solution_);
    }
    VoxelSamples cells = sample_cells(solution_);
    smooth_samples(*result_->body, model_, {load_case_, offset_, result_->field_errors[load_case_]},
                   cells);
    return merge_cells(std::move(cells), solution_.mesh().lattice());
  }

  Shape shape() const {
    const Index& voxels = domain_->voxels().voxels;
    return {voxels.x(), voxels.y(), voxels.z()};
  }

  std::vector<float> on_voxels(const VoxelSamples& samples, std::size_t index) const {
    const auto width = layout_[index].values.cols();
    std::vector<float> values(samples.labels.size() * width,
                              std::numeric_limits<float>::quiet_NaN());
    samples.for_each_output(
        model_, [&](Label /*label*/, auto voxels, const std::vector<NamedValues>& outputs) {
          const Matrix rows = world_components(domain_->placement(), outputs[index].values);
          for (int k = 0; k < rows.rows(); ++k) {
            std::ranges::copy(rows.row(k), &values[voxels[k] * width]);
          }
        });
    return values;
  }

  /// Returns the name of the file that a viewer opens.
  std::string write_grid(const Cuboid& own, const std::vector<VtkField>& fields,
                         const std::filesystem::path& folder) const {
    if (ranks::count() == 1) {
      write_vti(folder / "fields.vti", shape(), domain_->placement(), fields);
      return "fields.vti";
    }
    const auto piece_of = [](int rank, const Cuboid& voxels) {
      return VtkPiece{fmt::format("fields_{}.vti", rank), voxels.low.z(), voxels.shape.z()};
    };
    if (own.shape.z() > 0) {
      write_vti_piece(folder, piece_of(ranks::own(), own), shape(), domain_->placement(), fields);
    }
    const std::vector<Cuboid> slabs = ranks::gather(std::vector{own});
    std::vector<VtkPiece> pieces;
    for (int rank = 0; rank < ranks::count(); ++rank) {
      if (slabs[rank].shape.z() > 0) {
        pieces.push_back(piece_of(rank, slabs[rank]));
      }
    }
    if (ranks::own() == 0) {
      write_pvti(folder / "fields.pvti", pieces, shape(), domain_->placement(), fields);
    }
    return "fields.pvti";
  }

  std::shared_ptr<const Domain> domain_;
  std::shared_ptr<const JobResult> result_;
  const Model& model_ = result_->model;
  int load_case_;
  Vector offset_;
  Solution solution_;
  std::vector<NamedValues> layout_;
};

}  // namespace

std::shared_ptr<const Fields> volume_fields(std::shared_ptr<const Domain> domain,
                                            std::shared_ptr<const JobResult> result, int load_case,
                                            Solution solution, Vector offset) {
  return std::make_shared<VolumeFields>(std::move(domain), std::move(result), load_case,
                                        std::move(solution), std::move(offset));
}

}  // namespace pixvem::volume
