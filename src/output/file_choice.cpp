#include "output/file_choice.hpp"

#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "base/ranks.hpp"

namespace pixvem {

bool FileChoice::set(std::string_view flag, std::string_view value) {
  if (flag == "--field-format") {
    format_ = named<FieldFormat>(flag, value, {"vtk", "nifti", "nrrd"});
    if (format_ != FieldFormat::vtk && ranks::count() > 1) {
      throw InputError("--field-format {} needs one rank: several write their slabs as vtk", value);
    }
  } else if (flag == "--write") {
    const Names words{"png", "grid", "npy", "tif", "vtu", "report", "all"};
    kinds_.emplace();
    for (const std::string_view word : text::split(value, ',')) {
      if (const std::size_t kind = index_of_name(flag, word, words); kind < kinds_->size()) {
        kinds_->set(kind);
      } else if (words[kind] == "all") {
        kinds_->set();
      }
    }
  } else if (flag == "--fields") {
    const auto names = text::split(value, ',');
    fields_.assign(names.begin(), names.end());
  } else {
    return false;
  }
  return true;
}

std::vector<std::size_t> FileChoice::fields_among(const Outputs& layout) const {
  Names names(layout.size());
  std::ranges::transform(layout, names.begin(), &NamedValues::name);
  std::vector<bool> is_chosen(layout.size(), fields_.empty());
  for (const std::string& field : fields_) {
    is_chosen[index_of_name("--fields", field, names)] = true;
  }
  std::vector<std::size_t> places(layout.size());
  std::iota(places.begin(), places.end(), 0);
  std::erase_if(places, [&](std::size_t place) { return !is_chosen[place]; });
  return places;
}

}  // namespace pixvem
