#include <map>

#include <fmt/format.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/progress.hpp"
#include "base/ranks.hpp"
#include "base/staged_folder.hpp"
#include "base/stopwatch.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "output/formats/text.hpp"
#include "study/json.hpp"
#include "study/rows.hpp"

namespace pixvem::cli {
namespace {

namespace fs = std::filesystem;

/// Each image's name, after its place in the list if two have the same.
std::vector<std::string> folder_names(const std::vector<std::string>& images) {
  std::vector<std::string> names;
  std::map<std::string, int> counts;
  for (const std::string& image : images) {
    ++counts[names.emplace_back(image_stem(image))];
  }
  for (std::size_t i = 0; i < names.size() && counts.size() < names.size(); ++i) {
    names[i].insert(0, fmt::format("{}_", i + 1));
  }
  return names;
}

/// With no rows, it only checks that it could.
void write_table(const fs::path& file, const Series& runs, const InputPaths& inputs) {
  const std::string name = file.filename();
  StagedFolder staged(fs::absolute(file).parent_path(), inputs);
  staged.require_replaceable({&name, 1});
  if (!runs.empty()) {
    write_file(staged.stage() / name, to_csv(full_table(runs, main_keys(runs))));
    staged.publish(name);
  }
}

}  // namespace

void run_batch(JobCommand command, const Job& job, const ImageOptions& options,
               const CommonOptions& common) {
  if (ranks::count() > 1) {
    throw InputError("several images and --table run on one rank: start it without mpirun");
  }
  const fs::path& table = options.table;
  // Without the name of the table, the shell's list of images would lose its first to it.
  if (!table.empty() && text::lower_case(table.extension().string()) != ".csv") {
    throw InputError("--table writes a file whose name ends in .csv, not '{}'", table.string());
  }
  const Stopwatch watch;
  const InputLog inputs;
  for (const std::string& image : options.images) {
    InputLog::note(image);
  }
  const std::vector<std::string> folders = folder_names(options.images);
  Series runs;
  const auto save = [&] {
    if (!table.empty()) {
      write_table(table, runs, inputs.paths());
    }
  };
  save();
  {
    Progress progress(fmt::format("measuring {} images", folders.size()), std::ssize(folders));
    for (const std::string& image : options.images) {
      Job own = Job(job).image(image);
      if (common.out) {
        own.option("out", folders.size() > 1 ? *common.out / folders[runs.size()] : *common.out);
      }
      runs.push_back(
          {{{"image", image}}, std::make_shared<const Outcome>(try_to_run(own, command))});
      save();  // so that a run that is stopped keeps its rows
      progress.advance();
    }
  }

  print_warnings(warnings_of(runs));
  const std::vector<std::string> keys = main_keys(runs);
  fmt::print("{}", common.json ? rows_json(runs, keys, std::nullopt, watch.seconds())
                               : to_text(brief_table(runs, keys)));
  if (!table.empty() && !common.json) {
    fmt::print("\nwritten to {}\n", single_line(table.string()));
  }
  throw_if_failed(runs);
}

}  // namespace pixvem::cli
