// The command line's grammar. CLI11 is slow to compile, so no other file includes it.

#include <algorithm>
#include <map>
#include <string>

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"

namespace pixvem::cli {
namespace {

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

/// A flag that goes to the job as it is.
CLI::Option* add_job_flag(CLI::App& command, ProblemOptions& options, const char* name,
                          const char* type, const char* description) {
  const auto record = [=, &options](const std::string& value) {
    options.flags.push_back({name, value});
  };
  return command.add_option_function<std::string>(name, record, description)->type_name(type);
}

void add_select(CLI::App& command, ProblemOptions& options, const char* description) {
  add_job_flag(command, options, "--select", "VALUES", description);
}

/// `add(name, type, description)` adds each flag that says how to read an image.
template <class Add>
void add_image_flags(const Add& add) {
  add("--values", "labels|grey", "What the stored values are. Default: judged by their edges");
  add("--outside", "VALUES|cylinder|padding", "What is no part of the specimen");
  add("--pixel-size", "X[,Y,Z][UNIT]", "Overrides the file's pixel size, as in 5.3um");
  add("--crop", "X0:X1,Y0:Y1[,Z0:Z1]", "Read only these pixels (half-open)");
  add("--shape", "NX,NY[,NZ]", "Size of a raw file");
  add("--dtype", "TYPE", "Pixel type of a raw file: uint8, uint16, float32, ...");
  add("--dataset", "NAME", "Which array, of a file that holds several");
}

void add_element_keys(CLI::App& command, ProblemOptions& options) {
  const auto add = [&](auto... arguments) { add_job_flag(command, options, arguments...); };
  add("--order", "K", "The polynomial order");
  add("--block", "M", "Pixels along the side of an element");
  add("--method", "vem|voxel", "voxel is the classical method, with unknowns on every pixel");
  add("--solver", "auto|direct|iterative", "The linear solver in 3D");
}

void add_shared_keys(CLI::App& command, ProblemOptions& options) {
  const auto add = [&](auto... arguments) { add_job_flag(command, options, arguments...); };
  add("--tolerance", "T", "Refine until the estimated relative error is below this");
  add("--surface", "auto|smooth|restored|pixels",
      "Recover a smooth boundary, undo blur and noise first, or keep the staircase");
  add_image_flags(add);
  add("--max-pixels", "N", "Refuse images with more pixels than this");
  add("--max-memory", "GB", "Take no more memory than this. Default: what is free");
  add("--field-format", "vtk|nifti|nrrd", "Of the fields in the output folder. Default: vtk");
}

void add_problem_options(CLI::App& command, ProblemOptions& options) {
  command.add_option("PROBLEM", options.file, "A problem file")->required();
  command.add_option("--set", options.assignments, "Set a key, as in method.order=6")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  add_select(command, options, "The stored values that are material");
  add_element_keys(command, options);
  add_shared_keys(command, options);
}

void add_properties(CLI::App& app, ProblemOptions& options, CommonOptions& common) {
  const auto add_command = [&](const char* name, Result (Job::*run)() const,
                               const char* description) {
    CLI::App* command = app.add_subcommand(name, description);
    add_job_flag(*command, options, "IMAGE", "", "An image file or a folder of slices")->required();
    command->callback([&, run] { run_job(run, options, common.out, common.json); });
    return command;
  };
  const auto add_materials = [&](CLI::App* command, const char* form) {
    const auto record = [&](const std::string& value) {
      options.flags.push_back({"--material", value});
    };
    command->add_option("--material", "Once for each material; other values are void")
        ->type_name(form)
        ->take_all()
        ->each(record);
  };
  const auto add = [&](CLI::App* command, auto... arguments) {
    add_job_flag(*command, options, arguments...);
  };
  const auto add_switch = [&](CLI::App* command, const char* name, const char* description) {
    const auto record = [&options, name] { options.flags.push_back({name, "true"}); };
    command->add_flag_callback(name, record, description);
  };

  CLI::App* tortuosity = add_command("tortuosity", &Job::tortuosity,
                                     "Effective diffusivity and tortuosity of a pore space");
  CLI::App* permeability = add_command("permeability", &Job::permeability,
                                       "Permeability of a pore space, from Stokes flow");
  for (CLI::App* command : {tortuosity, permeability}) {
    add_select(*command, options, "The pore's stored values: 0, 0:89 or 1,2");
  }
  add(permeability, "--sides", "slip|no-slip",
      "The walls at the image's other sides. Default: slip");
  CLI::App* conductivity = add_command("conductivity", &Job::conductivity,
                                       "Effective conductivity of several materials");
  add_materials(conductivity, "VALUES=K");
  CLI::App* stiffness = add_command("stiffness", &Job::stiffness, "The effective stiffness tensor");
  add_materials(stiffness, "VALUES=E,NU");
  CLI::App* compress = add_command("compress", &Job::compress,
                                   "A compression test: force, modulus and failure load");
  add_materials(compress, "VALUES=E,NU");
  add(compress, "--axis", "x|y|z", "Default: the last");
  add(compress, "--strain", "S", "Negative shortens. Default: -0.01");
  add(compress, "--ends", "ENDS", "frictionless, the default, bonded, confined or fixed-sliding");
  add(compress, "--modulus", "FORMULA",
      "In place of --material: E from the stored value, as in 0.5*grey^1.5");
  add_select(*compress, options, "With --modulus: the stored values that are solid");
  add(compress, "--poisson", "NU", "With --modulus; default 0.3");

  for (CLI::App* command : {tortuosity, permeability, conductivity}) {
    add(command, "--axis", "x|y|z|all", "Default: all");
  }
  for (CLI::App* command : {tortuosity, conductivity}) {
    add_switch(command, "--bounds", "Guaranteed bounds on the value of the staircase");
  }
  for (CLI::App* command : {tortuosity, permeability, conductivity, stiffness}) {
    add_switch(command, "--periodic", "The image is a periodic cell");
  }
  for (CLI::App* command : {tortuosity, conductivity, stiffness, compress}) {
    add_element_keys(*command, options);
  }
  for (CLI::App* command : {tortuosity, permeability, conductivity, stiffness, compress}) {
    add_switch(command, "--join-contacts", "Bridge material that touches only at edges or corners");
    add_shared_keys(*command, options);
    add_common_options(*command, common);
  }
}

void add_solve(CLI::App& app, ProblemOptions& options, CommonOptions& common) {
  CLI::App& command = *app.add_subcommand("solve", "Solve the problem of a file");
  add_problem_options(command, options);
  add_common_options(command, common);
  command.callback([&] {
    run_job(&Job::solve, options, output_folder(common, options.file.stem().string() + "_results"),
            common.json);
  });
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

void add_info(CLI::App& app, InfoOptions& options, CommonOptions& common) {
  CLI::App& command = *app.add_subcommand("info", "An image's size, spacing, values, connectivity");
  command.add_option("IMAGE", options.image, "An image file or a folder of slices")->required();
  const std::map<std::string_view, std::string*> texts{
      {"--values", &options.values},         {"--outside", &options.outside},
      {"--pixel-size", &options.pixel_size}, {"--crop", &options.read.crop},
      {"--shape", &options.read.shape},      {"--dtype", &options.read.dtype},
      {"--dataset", &options.read.dataset}};
  add_image_flags([&](const char* name, const char* type, const char* description) {
    command.add_option(name, *texts.at(name), description)->type_name(type);
  });
  command
      .add_option("--max-pixels", options.read.max_pixels,
                  "Refuse images with more pixels than this")
      ->capture_default_str();
  add_common_options(command, common);
  command.callback([&] { run_info(options, common); });
}

/// CLI11 would only say that a subcommand is required.
void require_known_command(const CLI::App& app, std::string_view word) {
  Names commands;
  for (const CLI::App* command : app.get_subcommands({})) {
    commands.push_back(command->get_name());
  }
  if (word.starts_with('-') || std::ranges::count(commands, word) > 0) {
    return;
  }
  const auto completed = std::ranges::find_if(commands, [&](std::string_view command) {
    return word.size() > 3 && (command.starts_with(word) || word.starts_with(command));
  });
  const std::string_view meant =
      completed != commands.end() ? *completed : text::nearest_word(text::excerpt(word), commands);
  throw InputError("there is no command '{}'; {}", text::excerpt(word),
                   meant.empty() ? fmt::format("the commands are {}", fmt::join(commands, ", "))
                                 : fmt::format("did you mean '{}'?", meant));
}

}  // namespace

void run_command_line(int argc, char** argv) {
  CLI::App app("Diffusion, elasticity and flow on images, with no meshing", "pixvem");
  app.set_version_flag("--version", "pixvem " PIXVEM_VERSION);
  app.require_subcommand(1);
  CommonOptions common;
  ProblemOptions problem;
  StudyOptions study;
  ReproduceOptions reproduce;
  InfoOptions info;
  add_properties(app, problem, common);
  add_solve(app, problem, common);
  add_study(app, problem, study, common);
  add_reproduce(app, reproduce, common);
  add_info(app, info, common);
  if (argc > 1) {
    require_known_command(app, argv[1]);
  }
  if (ranks::own() == 0) {
    show_progress();
  }
  app.parse_complete_callback([&] {
    for (const char* name : {"study", "reproduce", "info"}) {
      if (ranks::count() > 1 && app.got_subcommand(name)) {
        throw InputError("{} runs on one rank: start it without mpirun", name);
      }
    }
  });
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {  // --help or --version
    if (ranks::own() == 0) {
      app.exit(request);
    }
  } catch (const CLI::ParseError& error) {
    throw InputError("{}", error.what());
  }
}

}  // namespace pixvem::cli
