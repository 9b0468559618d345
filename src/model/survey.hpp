#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "image/census.hpp"
#include "image/outside.hpp"
#include "restoration/scanner.hpp"

namespace pixvem {

/// Of the runs of pixels along the axes, the shares that are at most two long.
struct ThinShares {
  double gaps = 0;   ///< among those that are softer than what lies at their ends
  double necks = 0;  ///< among those that are stiffer
};

/// Some pages of a volume, spread evenly and thinned out, for a report.
struct PageChoice {
  explicit PageChoice(const Shape& whole);

  std::vector<std::int64_t> pages;
  int step;  ///< between the pixels that are taken
  int width;
  int height;

  /// Those of the pages that a rank has from `first` on, as value(pixel) gives them.
  template <class Value>
  auto take(const Shape& own, std::int64_t first, const Value& value) const {
    std::vector<decltype(value(0))> taken;
    for (const std::int64_t page : pages) {
      for (int j = 0; j < height && first <= page && page < first + own[2]; ++j) {
        for (int i = 0; i < width; ++i) {
          taken.push_back(value(step * (i + own[0] * j) + own[0] * own[1] * (page - first)));
        }
      }
    }
    return taken;
  }
};

/// What profiles and reports need of an image, which may be gone by the time they are made.
struct Overview {
  // The pixels in each layer along each axis.
  std::array<std::vector<double>, 3> material;
  std::array<std::vector<double>, 3> specimen;
  // On a volume's PageChoice.
  std::vector<float> values;
  std::vector<Label> labels;
};

/// What an image was found to hold, before anything is solved on it.
struct Survey {
  /// Why the values count as labels or as grey.
  enum class Basis {
    given,
    texture,
    selection  ///< they look grey, but it cuts them at no level
  };

  ValueKind values = ValueKind::labels;
  Basis basis = Basis::texture;
  bool is_rounded = false;           ///< to the whole numbers that they stood for
  std::array<double, 2> range{};     ///< of the finite values
  std::vector<double> thresholds{};  ///< where the selections cut that
  Census census{};
  /// Of a grey image that stands for a smooth specimen, if it is needed and can be told.
  std::optional<restoration::Scanner> scanner{};
  ThinShares thin{};  ///< for a property of a smooth specimen
  std::vector<std::string> doubts{};
  std::shared_ptr<const Overview> overview{};
  double cap_share = 0;  ///< of the specimen, that end caps have filled

  // With an outside. The domain's grid is then the specimen's box.
  std::optional<Specimen> specimen{};
  double specimen_share = 1;  ///< of that box
  /// Along each axis, the least cross-section over the mean.
  std::array<double, 3> narrowest_sections{1, 1, 1};
};

}  // namespace pixvem
