#include <fmt/format.h>

#include "cli/command.hpp"
#include "output/formats/json.hpp"
#include "output/formats/text.hpp"
#include "study/examples.hpp"

namespace pixvem::cli {

void run_example(const std::string& name, const CommonOptions& common) {
  const auto [file, command, options] = write_example(name, common.out.value_or("."));
  const std::string line =
      fmt::format("pixvem {} {}{}", command, file.filename().string(), options);
  if (common.json) {
    fmt::print("{}", json_text({{"file", file.string()}, {"command", line}}));
  } else {
    fmt::print("written to {}. {}\n  {}\n", single_line(file.string()),
               common.out ? "In its folder, try" : "Try", line);
  }
}

}  // namespace pixvem::cli
