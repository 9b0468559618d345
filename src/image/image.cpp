#include "image/image.hpp"

#include "image/formats/source.hpp"

namespace pixvem {

std::string dtype_name(const Image& image) {
  return std::visit(
      []<class T>(const std::vector<T>&) { return formats::SampleType::of<T>().name(); },
      image.values);
}

}  // namespace pixvem
