#pragma once

#include <array>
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

  // With an outside. The domain's grid is then the specimen's box.
  std::optional<Specimen> specimen{};
  double specimen_share = 1;  ///< of that box
  /// Along each axis, the least cross-section over the mean.
  std::array<double, 3> narrowest_sections{1, 1, 1};
};

}  // namespace pixvem
