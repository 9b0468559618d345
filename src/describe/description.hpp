// What can be said of an image without solving anything.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "image/outside.hpp"
#include "output/formats/json.hpp"

namespace pixvem {

/// An image, with what a user has said of it.
struct Subject {
  std::string name;
  Json crop;  ///< that has been applied, as it was given
  std::optional<ValueKind> values;
  std::optional<Outside> outside;
  std::shared_ptr<const Image> image;
  std::vector<Selection> selections{};
};

struct Description {
  Json json;
  std::vector<std::pair<std::string, std::string>> summary{};
  std::vector<std::string> table{};  ///< lines that follow the summary
};

/// Its size, placement, values and connectivity: see docs/images.md.
Description describe_image(const Subject& subject);

/// The shares, surfaces and thicknesses of its phases: see docs/morphology.md.
Description describe_morphology(const Subject& subject);

}  // namespace pixvem
