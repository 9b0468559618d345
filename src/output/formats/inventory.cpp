#include "output/formats/inventory.hpp"

#include <algorithm>
#include <fstream>
#include <vector>

#include <fmt/format.h>
#include <sys/stat.h>

#include "base/file.hpp"
#include "base/ranks.hpp"

namespace pixvem {
namespace {

constexpr std::string_view inventory_heading = "<!-- Files of this run: name, bytes, time";

/// Empty unless it is a regular file.
std::string inventory_line(const std::filesystem::path& folder, const std::string& name) {
  struct stat status {};
  if (lstat((folder / name).c_str(), &status) != 0 || !S_ISREG(status.st_mode)) {
    return "";
  }
  return fmt::format("{} {} {}.{:09}", name, status.st_size, status.st_mtim.tv_sec,
                     status.st_mtim.tv_nsec);
}

bool stays_inside(const std::filesystem::path& name) {
  return name.is_relative() && std::ranges::count(name, "..") == 0;
}

std::vector<std::string> unchanged_files(const std::filesystem::path& folder,
                                         const std::string& page) {
  if (std::error_code ignored; !is_regular_file(folder / page, ignored)) {
    return {};
  }
  std::ifstream stream(folder / page);
  std::string line;
  while (std::getline(stream, line) && line != inventory_heading) {
  }
  std::vector<std::string> names;
  while (std::getline(stream, line)) {
    const std::string name = line.substr(0, line.find(' '));
    if (!name.empty() && stays_inside(name) && line == inventory_line(folder, name)) {
      names.push_back(name);
    }
  }
  return names;
}

}  // namespace

void publish_with_inventory(StagedFolder& staged, const std::string& page,
                            const std::string& last) {
  std::vector<std::string> earlier;
  if (ranks::own() == 0) {
    std::string html = fmt::format("{}{}\n", read_file(staged.stage() / page), inventory_heading);
    for (const std::string& name : staged.files()) {
      html += name != page ? inventory_line(staged.stage(), name) + '\n' : "";
    }
    write_file(staged.stage() / page, html + "-->\n");
    earlier = unchanged_files(staged.folder(), page);
  }
  staged.publish(last, earlier);
}

}  // namespace pixvem
