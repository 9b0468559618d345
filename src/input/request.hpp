#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "input/document.hpp"
#include "model/problem.hpp"

namespace pixvem {

/// The flags of the property commands that are no keys of a problem file, as users write them.
struct PropertyFlags {
  std::vector<std::string> materials;  ///< "SELECTION=k" or "SELECTION=E,nu"
  std::string axis;                    ///< empty for the default
  std::string ends;                    ///< likewise
  std::string load = "axial";
  std::string sides = "slip";
  double strain = -0.01;
  std::string modulus;  ///< Young's, as a formula in the stored value
  std::optional<double> poisson;
  FailureCriterion failure;

  std::vector<std::string> given;  ///< their names

  /// False if the flag is none of these.
  bool set(const std::string& flag, const std::string& value);
};

/// All that a front end has been told, before it is given meaning.
struct Request {
  Document document{"", "problem"};
  std::shared_ptr<const Image> image{};  ///< takes the place of the file that domain.image names
  PropertyFlags flags{};
  bool samples_fields = false;

  bool names_image_file() const;
};

/// Of an image, it reads the header alone. Throws an InputError that names what is wrong.
Problem read_problem(const Request& request, Command command = Command::solve);

/// That of the image, or of the shape.
int read_dimension(const Request& request);

/// With its image, selection, kind of values and outside, for a command that solves nothing.
Domain read_image_domain(const Request& request, std::string_view command);

/// The pixels of the request's image.
Image read_pixels(const Request& request);

}  // namespace pixvem
