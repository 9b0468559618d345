#include "model/stored_values.hpp"

#include <cmath>
#include <optional>
#include <utility>

namespace pixvem {
namespace {

class PixelLookup {
 public:
  PixelLookup(const Domain& domain, std::shared_ptr<const Image> pixels, int material)
      : pixels_(std::move(pixels)),
        origin_(domain.grid.placement.origin.data()),
        size_(domain.grid.placement.pixel_size.data()),
        shape_(pixels_->shape.data()) {
    if (!domain.selections.empty()) {
      selection_ = domain.selections[material];
    }
  }

  Vector operator()(const Points& points, const Points& /*normals*/) const {
    return Vector::NullaryExpr(points.rows(), [&](Eigen::Index row) {
      Eigen::Array3d x = origin_ + size_ / 2;
      x.head(points.cols()) = points.row(row);
      return nearest_value((x - origin_) / size_);
    });
  }

 private:
  using Pixel = Eigen::Array<std::int64_t, 3, 1>;

  double value(const Pixel& pixel) const {
    const Pixel within = pixel.max(0).min(shape_ - 1);
    return pixels_->value(within.x() + shape_.x() * (within.y() + shape_.y() * within.z()));
  }

  bool is_material(double value) const {
    return selection_ ? selection_->contains(value) : value != 0;
  }

  double nearest_value(const Eigen::Array3d& in_pixels) const {
    const Pixel own = in_pixels.floor().cast<std::int64_t>();
    double found = value(own);
    double least = is_material(found) ? 0 : HUGE_VAL;
    for (int i = 0; i < 27 && least > 0; ++i) {
      const Pixel other = own + Pixel(i % 3, i / 3 % 3, i / 9) - 1;
      const double distance = (other.cast<double>() + 0.5 - in_pixels).square().sum();
      if (distance < least && is_material(value(other))) {
        least = distance;
        found = value(other);
      }
    }
    return found;
  }

  std::shared_ptr<const Image> pixels_;
  Eigen::Array3d origin_;
  Eigen::Array3d size_;
  Pixel shape_;
  std::optional<Selection> selection_;  // or else the default one
};

}  // namespace

Field stored_values(const Domain& domain, std::shared_ptr<const Image> pixels, int material) {
  return {PixelLookup(domain, std::move(pixels), material), "grey"};
}

}  // namespace pixvem
