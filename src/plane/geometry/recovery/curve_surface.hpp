#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "plane/geometry/recovery/spline.hpp"
#include "plane/geometry/surface.hpp"

namespace pixvem::plane::recovery {

/// A piece of boundary or interface, with the greater label on its left, the inside.
struct SurfaceCurve {
  Spline spline;
  LabelPair sides;
  /// Whether it goes straight on beyond each end. It does not where another curve between the same
  /// labels takes over.
  std::array<bool, 2> continues{false, false};
};

/// A surface made of curves. Its level set is the signed distance to those between the two labels;
/// farther than six pixels from them it may be NaN.
class CurveSurface : public Surface {
 public:
  CurveSurface(std::span<const SurfaceCurve> curves, const Shape& shape,
               std::array<bool, 2> periodic);

  LevelSample level(const Point& position, LabelPair sides) const override;
  std::optional<SurfacePoint> closest(const Point& x, LabelPair sides, double reach) const override;

 private:
  enum class Joint : std::uint8_t { smooth, corner, continues };

  struct Span {
    Point middle;
    double radius;  ///< of a circle about the middle that holds the span
    LabelPair sides;
    std::array<Joint, 2> joints;
    Cubic cubic;
  };

  /// The point of a span closest to some x.
  struct Foot {
    const Span* span = nullptr;
    double u = 0;
    double distance = 0;
  };

  void add_with_periodic_copies(Span span);
  void sort_into_buckets();
  Cell bucket_of(const Point& x) const;
  Point into_first_period(const Point& x) const;
  Foot nearest_foot(const Point& x, LabelPair sides, std::int64_t rings) const;
  static Foot foot_on(const Span& span, const Point& x);

  Point size_;
  std::array<bool, 2> periodic_;
  Cell buckets_;
  std::vector<Span> spans_;  ///< by the bucket of their middle, row by row
  std::vector<std::uint32_t> first_span_;
};

}  // namespace pixvem::plane::recovery
