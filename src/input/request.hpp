#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "input/document.hpp"
#include "input/property_flags.hpp"
#include "model/problem.hpp"

namespace pixvem {

/// All that a front end has been told, before it is given meaning.
struct Request {
  Document document{"", "problem"};
  std::shared_ptr<const Image> image{};  ///< takes the place of the file that domain.image names
  std::shared_ptr<const VectorImage> directions{};  ///< takes the place of --directions
  PropertyFlags flags{};
  bool samples_fields = false;

  bool names_image_file() const;
  bool has_directions() const { return directions || flags.has("--directions"); }
};

/// Of an image, it reads the header alone. Throws an InputError that names what is wrong.
Problem read_problem(const Request& request, Command command = Command::solve);

/// That of the image, or of the shape.
int read_dimension(const Request& request);

/// With its image, selection, kind of values and outside, for a command that solves nothing.
Domain read_image_domain(const Request& request, std::string_view command);

/// That of the request's image before any crop. It reads the header.
Shape uncropped_shape(const Request& request);

/// The pixels of the request's image.
Image read_pixels(const Request& request);

}  // namespace pixvem
