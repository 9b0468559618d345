#include "volume/fields.hpp"

#include <numeric>
#include <utility>

#include "base/parallel.hpp"
#include "model/world.hpp"
#include "volume/field/sampling.hpp"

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
  VolumeFields(std::shared_ptr<const Geometry> geometry, Model model, Solution solution,
               SampledCase of, bool can_smooth)
      : geometry_(std::move(geometry)),
        model_(std::move(model)),
        case_(std::move(of)),
        solution_(shifted(std::move(solution), case_.offset)),
        can_smooth_(can_smooth) {}

  bool is_whole() const override { return ranks::count() == 1; }
  Outputs layout() const override { return model_.material(1).law->blank_outputs(3); }
  ImageGrid grid() const override { return world_grid(geometry_->domain()); }

  std::unique_ptr<const GridSamples> on_grid(Detail detail) const override {
    if (detail == Detail::elements || !can_smooth_) {
      return std::make_unique<OnVoxels>(*this, sample_voxels(solution_));
    }
    VoxelSamples cells = sample_cells(solution_);
    smooth_samples(*solution_.body, model_, case_, cells);
    return std::make_unique<OnVoxels>(*this,
                                      merge_cells(std::move(cells), solution_.mesh().lattice()));
  }

  std::optional<CellSamples> on_cells() const override {
    return sample_hexahedra(solution_, model_, geometry_->domain());
  }

  Matrix at(std::size_t output, const Points& points) const override {
    // The points of a 2D image lie halfway through the volume that stands for it.
    const Lattice& lattice = solution_.mesh().lattice();
    Points in_space =
        Points::Constant(points.rows(), 3, lattice.origin.z() + lattice.extent().z() / 2);
    in_space.leftCols(points.cols()) = points;
    return outputs_at(solution_, model_, in_space)[output].values;
  }

 private:
  class OnVoxels final : public GridSamples {
   public:
    OnVoxels(const VolumeFields& of, VoxelSamples samples)
        : of_(of), samples_(std::move(samples)) {}

    std::int64_t first_page() const override { return samples_.voxels.low.z(); }
    std::span<const Label> labels() const override { return samples_.labels; }
    std::span<const float> fractions() const override {
      return of_.geometry_->has_fractions() ? samples_.densities : std::span<const float>();
    }

    void visit(const Sink& sink) const override {
      parallel_ranges(std::ssize(samples_.labels), [&](std::int64_t begin, std::int64_t end) {
        std::vector<std::int64_t> voxels(end - begin);
        std::iota(voxels.begin(), voxels.end(), begin);
        samples_.send_outputs(of_.model_, voxels, sink);
      });
    }

    std::vector<Slice> slices() const override {
      return middle_slices(of_.geometry_->domain(), of_.model_, of_.solution_, samples_);
    }

   private:
    const VolumeFields& of_;
    VoxelSamples samples_;
  };

  std::shared_ptr<const Geometry> geometry_;
  Model model_;
  SampledCase case_;
  Solution solution_;
  bool can_smooth_;
};

}  // namespace

std::shared_ptr<const Fields> make_fields(std::shared_ptr<const Geometry> geometry, Model model,
                                          Solution solution, SampledCase of, bool can_smooth) {
  return std::make_shared<VolumeFields>(std::move(geometry), std::move(model), std::move(solution),
                                        std::move(of), can_smooth);
}

}  // namespace pixvem::volume
