#include "image/formats/containers/dataset.hpp"

#include <algorithm>
#include <functional>

#include <fmt/ranges.h>

#include "base/error.hpp"

namespace pixvem::formats {
namespace {

/// 2 for an image, 1 for what may be a matrix or a table of points or colours, 0 for a list.
int image_likeness(const Dataset& dataset) {
  const auto longer_than = [&](int length) {
    return std::ranges::count_if(dataset.extents, [&](std::int64_t n) { return n > length; });
  };
  return dataset.elsewhere || longer_than(4) >= 2 ? 2 : longer_than(1) >= 2 ? 1 : 0;
}

std::string list_datasets(std::span<const Dataset> datasets, std::span<const std::size_t> indices) {
  constexpr std::size_t max_listed = 30;
  std::vector<std::string> entries;
  for (const std::size_t index : indices.first(std::min(indices.size(), max_listed))) {
    const auto& [name, extents, elsewhere] = datasets[index];
    entries.push_back(
        fmt::format("{} ({})", printable_name(name),
                    elsewhere ? "in another file" : fmt::to_string(fmt::join(extents, " x "))));
  }
  if (indices.size() > max_listed) {
    entries.push_back(fmt::format("and {} more", indices.size() - max_listed));
  }
  return fmt::to_string(fmt::join(entries, ", "));
}

}  // namespace

std::size_t choose_dataset(std::span<const Dataset> datasets, std::string_view wanted) {
  // The datasets with the highest score, if that is above 0.
  const auto best = [&](const std::function<int(const Dataset&)>& score) {
    std::vector<std::size_t> indices;
    int highest = 1;
    for (std::size_t index = 0; index < datasets.size(); ++index) {
      const int points = score(datasets[index]);
      if (points > highest) {
        highest = points;
        indices.clear();
      }
      if (points == highest) {
        indices.push_back(index);
      }
    }
    return indices;
  };
  const std::string name(without_end_slashes(wanted));
  const auto match = [&](const Dataset& dataset) {
    return dataset.name == name ? 2 : dataset.name.ends_with('/' + name) ? 1 : 0;
  };
  const auto images = best(image_likeness);
  const auto candidates = name.empty() ? images : best(match);
  if (candidates.size() == 1) {
    return candidates[0];
  }
  if (!candidates.empty()) {
    throw InputError("it holds several datasets; --dataset names one of {}",
                     list_datasets(datasets, candidates));
  }
  if (images.empty()) {
    throw InputError("it holds no 2D or 3D array of real numbers");
  }
  throw InputError("it has no dataset '{}', but {}", printable_name(name),
                   list_datasets(datasets, images));
}

void note_dataset(Header& header, std::string_view name) {
  if (!name.empty()) {
    header.notes.push_back("the dataset is " + printable_name(name));
  }
}

std::string printable_name(std::string_view name) {
  std::string shown(name.substr(0, 200));
  std::ranges::replace_if(
      shown, [](unsigned char letter) { return letter < ' '; }, '?');
  return shown;
}

std::string path_in(std::string_view group, std::string_view name) {
  return std::string(without_end_slashes(fmt::format("{}/{}", group, name)));
}

std::string group_of(std::string_view path) {
  const std::size_t slash = path.rfind('/');
  return std::string(path.substr(0, slash == std::string_view::npos ? 0 : slash));
}

std::string_view without_end_slashes(std::string_view path) {
  path.remove_prefix(std::min(path.find_first_not_of('/'), path.size()));
  return path.substr(0, path.find_last_not_of('/') + 1);
}

}  // namespace pixvem::formats
