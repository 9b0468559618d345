#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "image/image.hpp"
#include "input/document.hpp"
#include "run/answer.hpp"

namespace pixvem {

enum class Property { tortuosity, conductivity, stiffness, compress };
inline const Setting::Names property_names{"tortuosity", "conductivity", "stiffness", "compress"};

/// The texts are as users write them on the command line: see docs/properties.md.
struct PropertyRequest {
  Property property = Property::tortuosity;
  /// Holds [domain] and [method], as a problem file would.
  Document document{"", ""};
  std::shared_ptr<const Image> image{};  ///< takes the place of domain.image
  std::vector<std::string> materials{};  ///< "SELECTION=k" or "SELECTION=E,nu"
  std::string axis{};                    ///< empty for the default
  std::string ends = "frictionless";
  double strain = -0.01;
  std::string modulus{};  ///< Young's modulus as a formula in the stored value, `grey`
  std::optional<double> poisson{};
  bool samples_fields = false;  ///< see Problem
};

Answer measure_property(const PropertyRequest& request);

}  // namespace pixvem
