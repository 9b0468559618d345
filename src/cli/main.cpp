// The command line's grammar. CLI11 is slow to compile, so no other file includes it.

#include <exception>
#include <new>
#include <string>

#include <CLI/CLI.hpp>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"

namespace pixvem::cli {
namespace {

constexpr int bad_input = 2;
constexpr int failed_solve = 3;

int fail(int status, const char* message) {
  print_message("error", message);
  return status;
}

void add_common_options(CLI::App& command, CommonOptions& common) {
  command.add_flag("--json", common.json, "Print the result alone, as JSON");
  command
      .add_option_function<std::string>(
          "--out", [&](const std::string& folder) { common.out = folder; }, "Folder for the output")
      ->type_name("DIR");
  command.add_option_function<int>("--threads", set_thread_count, "Default: one for each core")
      ->type_name("N")
      ->check(CLI::Range(1, 1024));
}

void add_problem_options(CLI::App& command, ProblemOptions& options) {
  command.add_option("PROBLEM", options.file, "A problem file")->required();
  command.add_option("--set", options.assignments, "Set a key, as in method.order=6")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);

  enum class Value { plain, array, text };
  const auto add_flag = [&](const char* name, const char* type, const char* key, Value kind) {
    const auto record = [=, &options](const std::string& value) {
      options.flags.push_back({name, key,
                               kind == Value::array  ? "[" + value + "]"
                               : kind == Value::text ? "'" + value + "'"
                                                     : value});
    };
    command.add_option_function<std::string>(name, record, std::string("Sets ") + key)
        ->type_name(type);
  };
  add_flag("--order", "K", "method.order", Value::plain);
  add_flag("--block", "M", "method.block", Value::plain);
  add_flag("--tolerance", "T", "method.tolerance", Value::plain);
  add_flag("--surface", "auto|smooth|pixels", "domain.surface", Value::plain);
  add_flag("--select", "VALUES", "domain.select", Value::text);
  add_flag("--pixel-size", "X[,Y]", "domain.pixel_size", Value::array);
  add_flag("--crop", "X0:X1,Y0:Y1[,Z0:Z1]", "domain.crop", Value::text);
  add_flag("--shape", "NX,NY[,NZ]", "domain.raw_shape", Value::text);
  add_flag("--dtype", "TYPE", "domain.dtype", Value::text);
  add_flag("--max-pixels", "N", "domain.max_pixels", Value::plain);
}

void add_solve(CLI::App& app, ProblemOptions& options, CommonOptions& common) {
  CLI::App& command = *app.add_subcommand("solve", "Solve the problem of a file");
  add_problem_options(command, options);
  add_common_options(command, common);
  command.callback([&] { run_solve(options, common); });
}

/// Each --with joins the --vary before it.
std::vector<std::vector<std::string>> group_variations(const CLI::App& command,
                                                       const CLI::Option* vary,
                                                       const CLI::Option* with) {
  std::vector<std::vector<std::string>> groups;
  auto next_with = with->results().begin();
  for (const CLI::Option* option : command.parse_order()) {
    if (option == vary) {
      groups.push_back({vary->results().at(groups.size())});
    } else if (option == with && groups.empty()) {
      throw InputError("--with must follow the --vary that it goes in step with");
    } else if (option == with) {
      groups.back().push_back(*next_with++);
    }
  }
  return groups;
}

void add_study(CLI::App& app, ProblemOptions& problem, StudyOptions& options,
               CommonOptions& common) {
  CLI::App& command = *app.add_subcommand("study", "Sweep keys of a problem: rates and a plot");
  const auto add_sweep = [&](const char* name, const std::string& description) {
    return command.add_option(name, description)->type_name("KEY=VALUES")->take_all();
  };
  const CLI::Option* vary =
      add_sweep("--vary",
                "As in domain.pixels=64,128 or method.order=1:4 or domain.pixels=64:512:x2. The "
                "first is the x axis, and others make series")
          ->required();
  const CLI::Option* with = add_sweep("--with", "Vary a key in step with the --vary before it");
  command.add_option("--report", options.report, "A key of the result to show, as in error.h1")
      ->type_name("KEY")
      ->delimiter(',')
      ->allow_extra_args(false);
  command.add_option("--x", options.x, "Plot against this key, as in unknowns")->type_name("KEY");
  add_problem_options(command, problem);
  add_common_options(command, common);
  command.callback([&, vary, with] {
    options.variations = group_variations(command, vary, with);
    run_study(problem, options, common);
  });
}

void add_reproduce(CLI::App& app, ReproduceOptions& options, CommonOptions& common) {
  CLI::App& command = *app.add_subcommand("reproduce", "The paper's experiments, as an HTML page");
  command.add_flag("--quick", options.quick, "Stop at coarse meshes");
  command.add_option("--only", options.only, "Run these experiments, as in bean,elasticity")
      ->type_name("NAMES")
      ->delimiter(',');
  add_common_options(command, common);
  command.callback([&] { run_reproduce(options, common); });
}

void add_read_options(CLI::App& command, ReadOptions& read) {
  command.add_option("--crop", read.crop, "Read only these pixels (half-open)")
      ->type_name("X0:X1,Y0:Y1[,Z0:Z1]");
  command.add_option("--shape", read.shape, "Size of a raw file")->type_name("NX,NY[,NZ]");
  command
      .add_option("--dtype", read.dtype, "Pixel type of a raw file: uint8, uint16, float32, ...")
      ->type_name("TYPE");
  command.add_option("--max-pixels", read.max_pixels, "Refuse images with more pixels than this")
      ->capture_default_str();
}

void add_info(CLI::App& app, InfoOptions& options, CommonOptions& common) {
  CLI::App& command = *app.add_subcommand("info", "An image's size, spacing, values, connectivity");
  command.add_option("IMAGE", options.image, "An image file or a folder of slices")->required();
  add_read_options(command, options.read);
  command.add_option("--pixel-size", options.read.pixel_size, "Overrides the file's pixel size")
      ->type_name("X[,Y,Z]")
      ->delimiter(',')
      ->allow_extra_args(false);
  add_common_options(command, common);
  command.callback([&] { run_info(options, common); });
}

int run(int argc, char** argv) {
  CLI::App app("Diffusion and elasticity on images, with high-order virtual elements", "pixvem");
  app.set_version_flag("--version", "pixvem " PIXVEM_VERSION);
  app.require_subcommand(1);
  CommonOptions common;
  ProblemOptions problem;
  StudyOptions study;
  ReproduceOptions reproduce;
  InfoOptions info;
  add_solve(app, problem, common);
  add_study(app, problem, study, common);
  add_reproduce(app, reproduce, common);
  add_info(app, info, common);
  show_progress();
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {  // --help or --version
    return app.exit(request);
  }
  return 0;
}

}  // namespace
}  // namespace pixvem::cli

int main(int argc, char** argv) {
  using namespace pixvem::cli;
  try {
    return run(argc, argv);
  } catch (const CLI::ParseError& error) {
    return fail(bad_input, error.what());
  } catch (const pixvem::InputError& error) {
    return fail(bad_input, error.what());
  } catch (const std::bad_alloc&) {
    return fail(failed_solve, "out of memory");
  } catch (const std::exception& error) {
    return fail(failed_solve, error.what());
  }
}
