#include "model/domain.hpp"

#include "base/error.hpp"

namespace pixvem {

Segmentation segment_materials(const Domain& domain, const Image& pixels) {
  try {
    const std::vector<Selection> selections =
        domain.selections.empty() ? std::vector{default_selection(pixels)} : domain.selections;
    return {selections, segment(pixels, selections)};
  } catch (const InputError& error) {
    throw InputError("{}: {}", domain.selections_name, error.what());
  }
}

}  // namespace pixvem
