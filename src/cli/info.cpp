#include <algorithm>

#include <fmt/ranges.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/staged_folder.hpp"
#include "base/stopwatch.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "describe/description.hpp"
#include "image/pixel_size.hpp"

namespace pixvem::cli {
namespace {

Subject open_subject(const InfoOptions& options) {
  ReadOptions read = options.read;
  if (!options.pixel_size.empty()) {
    set_pixel_size(read, options.pixel_size);
  }
  return {.name = options.image.string(),
          .crop = read.crop.empty() ? Json() : Json(read.crop),
          .values = options.values.empty() ? std::nullopt
                                           : std::optional(named<ValueKind>(
                                                 "--values", options.values, value_kind_names)),
          .outside = options.outside.empty() ? std::nullopt
                                             : std::optional(parse_outside(options.outside)),
          .image = std::make_shared<const Image>(read_image(options.image, read))};
}

}  // namespace

void run_info(const InfoOptions& options, const CommonOptions& common) {
  const Stopwatch watch;
  const InputLog inputs;
  Description info = describe_image(open_subject(options));
  info.json["seconds"]["total"] = watch.seconds();
  const std::string json = json_text(info.json);
  if (common.out) {
    StagedFolder staged(*common.out, inputs.paths());
    write_file(staged.stage() / "info.json", json);
    staged.publish("info.json");
  }
  print_warnings(info.json["warnings"]);
  if (common.json) {
    fmt::print("{}", json);
    return;
  }
  for (const auto& [name, line] : info.summary) {
    fmt::print("{:<12}{}\n", name, line);
  }
  fmt::print("\n{}\n", fmt::join(info.table, "\n"));
}

}  // namespace pixvem::cli
