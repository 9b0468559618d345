#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "image/census.hpp"
#include "image/outside.hpp"

namespace pixvem {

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
  bool is_rounded = false;        ///< to the whole numbers that they stood for
  std::array<double, 2> range{};  ///< of the finite values
  Census census{};
  std::vector<std::string> doubts{};

  // With an outside. The domain's grid is then the specimen's box.
  std::optional<Specimen> specimen{};
  double specimen_share = 1;  ///< of that box
  /// Along each axis, the least cross-section over the mean.
  std::array<double, 3> narrowest_sections{1, 1, 1};
};

}  // namespace pixvem
