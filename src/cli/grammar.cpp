// The command line's grammar. CLI11 is slow to compile, so no other file includes it.

#include <algorithm>
#include <functional>
#include <map>
#include <string>

#include <CLI/CLI.hpp>
#include <fmt/ranges.h>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "study/examples.hpp"

namespace pixvem::cli {
namespace {

void add_example(CLI::App& command, const std::string& arguments) {
  command.footer("Example:\n  pixvem " + arguments);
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

/// A flag that goes to the job as it is.
CLI::Option* add_job_flag(CLI::App& command, ProblemOptions& options, const char* name,
                          const char* type, const char* description) {
  const auto record = [=, &options](const std::string& value) {
    options.flags.push_back({name + 2, value});  // without its dashes
  };
  return command.add_option_function<std::string>(name, record, description)->type_name(type);
}

/// The same for one that may be given many times.
void add_job_flags(CLI::App& command, ProblemOptions& options, const char* name, const char* type,
                   const char* description) {
  const auto record = [=, &options](const std::string& value) {
    options.flags.push_back({name + 2, value});
  };
  command.add_option(name)->description(description)->type_name(type)->take_all()->each(record);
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
  add("--write", "KINDS", "What goes beside the report: png, grid, npy, tif, vtu; all; or report");
  add("--fields", "NAMES", "The fields to write, as in von_mises. Default: all");
  add_job_flags(command, options, "--at", "X,Y[,Z]",
                "Give the fields at this point; it may repeat");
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

/// `complete` gives each command its images, and what it does.
void add_properties(CLI::App& app, ProblemOptions& options, CommonOptions& common,
                    const std::function<void(CLI::App&)>& complete) {
  const auto add_command = [&](const char* name, const char* description, const char* example) {
    CLI::App* command = app.add_subcommand(name, description);
    add_example(*command, fmt::format("{} {}", name, example));
    complete(*command);
    return command;
  };
  const auto add_materials = [&](CLI::App* command, const char* form) {
    add_job_flags(*command, options, "--material", form,
                  "Once for each material; other values are void");
  };
  const auto add = [&](CLI::App* command, auto... arguments) {
    add_job_flag(*command, options, arguments...);
  };
  const auto add_switch = [&](CLI::App* command, const char* name, const char* description) {
    const auto record = [&options, name] { options.flags.push_back({name + 2, "true"}); };
    command->add_flag_callback(name, record, description);
  };

  CLI::App* tortuosity =
      add_command("tortuosity", "Effective diffusivity and tortuosity of a pore space",
                  "cathode.tif --select 0 --axis z");
  CLI::App* permeability =
      add_command("permeability", "Permeability of a pore space, from Stokes flow",
                  "rock.tif --select 0 --axis z --pixel-size 5.3um");
  CLI::App* electrode =
      add_command("electrode", "The electrode tortuosity, which counts dead-end pores",
                  "cathode.tif --select 0 --axis z");
  for (CLI::App* command : {tortuosity, permeability, electrode}) {
    add_select(*command, options, "The pore's stored values: 0, 0:89 or 1,2");
  }
  add(permeability, "--sides", "slip|no-slip",
      "The walls at the image's other sides. Default: slip");
  CLI::App* conductivity =
      add_command("conductivity", "Effective conductivity of several materials",
                  "composite.tif --material 0=1 --material 255=10");
  add_materials(conductivity, "VALUES=K[,K2,K3]");
  add_job_flags(*tortuosity, options, "--material", "VALUES=D",
                "In place of --select, for several phases: once for each diffusivity");
  CLI::App* stiffness =
      add_command("stiffness", "The effective stiffness tensor",
                  "iron.tif --material 87=39.7,0.22 --material 182=210,0.3 --periodic");
  add_materials(stiffness, "VALUES=E,NU");
  CLI::App* compress =
      add_command("compress", "Compression, shear, bending or torsion: stiffness and failure load",
                  "bone.nii --material 1=18000,0.3 --ends bonded");
  add_materials(compress, "VALUES=E,NU");
  for (CLI::App* command : {conductivity, stiffness, compress}) {
    add_job_flags(*command, options, "--rotate", "VALUES=AXIS:DEGREES",
                  "Turn an anisotropic material, as in 1=z:30");
    add_job_flags(*command, options, "--directions", "FILE",
                  "Its first axis in each pixel: a .npy of vectors, or once for each component");
  }
  add_job_flags(*stiffness, options, "--expansion", "VALUES=ALPHA",
                "Once for each material: gives the effective thermal expansion");
  add(electrode, "--axis", "x|y|z|all", "The separator is at its low end. Default: the last");
  add(compress, "--axis", "x|y|z", "Default: the last");
  add(compress, "--load", "CASE",
      "axial, the default; shear-x or bend-x, and likewise y and z; or torsion");
  add(compress, "--strain", "S", "Negative shortens. Default: -0.01");
  add(compress, "--force", "F", "In place of --strain: a force that presses, or a moment");
  add(compress, "--caps", "LAYERS,E,NU", "Pot uneven ends: fill the void in these layers of each");
  add(compress, "--ends", "ENDS", "frictionless, the default, bonded, confined or fixed-sliding");
  add(compress, "--modulus", "FORMULA",
      "In place of --material: E from the stored value, as in 0.5*grey^1.5");
  add_select(*compress, options, "With --modulus: the stored values that are solid");
  add(compress, "--poisson", "NU", "With --modulus; default 0.3");
  add(compress, "--failure-strain", "S", "Pistoia's critical strain. Default: 0.007");
  add(compress, "--failure-share", "F",
      "The share of the solid that must exceed it. Default: 0.02");

  for (CLI::App* command : {tortuosity, permeability, conductivity}) {
    add(command, "--axis", "x|y|z|all", "Default: all");
  }
  for (CLI::App* command : {tortuosity, conductivity}) {
    add_switch(command, "--bounds", "Guaranteed bounds on the value of the staircase");
    add_switch(command, "--tensor", "The whole tensor, with all sides held at a mean gradient");
    add_job_flags(*command, options, "--contact-resistance", "VALUES/VALUES=R",
                  "Between two materials: the jump for a unit flux");
  }
  for (CLI::App* command : {tortuosity, permeability, conductivity, compress}) {
    add(command, "--profile", "N", "Give the values of N slabs along the axis");
  }
  for (CLI::App* command : {tortuosity, permeability, conductivity, stiffness}) {
    add_switch(command, "--periodic", "The image is a periodic cell");
  }
  for (CLI::App* command : {tortuosity, electrode, conductivity, stiffness, compress}) {
    add_element_keys(*command, options);
  }
  for (CLI::App* command :
       {tortuosity, permeability, electrode, conductivity, stiffness, compress}) {
    add_switch(command, "--join-contacts", "Bridge material that touches only at edges or corners");
    add_shared_keys(*command, options);
    add_common_options(*command, common);
  }

  CLI::App* morphology =
      add_command("morphology", "Volume fractions, surface areas and thicknesses",
                  "cathode.tif --pixel-size 0.4um");
  add_select(*morphology, options,
             "One phase's stored values, against the rest. Default: each label");
  add_image_flags([&](auto... arguments) { add(morphology, arguments...); });
  add(morphology, "--max-pixels", "N", "Refuse images with more pixels than this");
  add_common_options(*morphology, common);
}

void add_measurements(CLI::App& app, ProblemOptions& options, ImageOptions& images,
                      CommonOptions& common) {
  add_properties(app, options, common, [&](CLI::App& command) {
    command.add_option("IMAGE", images.images, "Image files or folders of slices")->required();
    command.add_option("--table", images.table, "Write a row for each image")
        ->type_name("FILE.csv");
    command.callback([&, run = property_named(command.get_name())] {
      if (images.images.size() > 1 || !images.table.empty()) {
        run_batch(run, make_job(options), images, common);
      } else {
        run_job(run, make_job(options).image(images.images.front()), common.out, common.json);
      }
    });
  });
}

void add_report_keys(CLI::App& command, std::vector<std::string>& keys,
                     const std::string& example) {
  command.add_option("--report", keys, "A key of the result to show, as in " + example)
      ->type_name("KEY")
      ->delimiter(',')
      ->allow_extra_args(false);
}

void add_property_studies(CLI::App& app, ProblemOptions& options, PropertyStudy& study,
                          CommonOptions& common) {
  CLI::App& group = *app.add_subcommand("study")->require_subcommand(1);
  add_properties(group, options, common, [&](CLI::App& command) {
    add_example(command,
                fmt::format("study {} IMAGE ... --vary subvolume=50:200:50", command.get_name()));
    const CLI::Option* image =
        command.add_option("IMAGE", "An image file or a folder of slices")->required();
    command
        .add_option("--vary", study.variation,
                    "As in threshold=110:130:5, subvolume=50,100 or binning=1:3")
        ->type_name("KEY=VALUES")
        ->required();
    command.add_option("--boxes", study.boxes, "The most subvolumes of each size")
        ->type_name("N")
        ->capture_default_str();
    add_report_keys(command, study.report, "axes.z.specimen.value");
    command.callback([&, image] {
      study.image.image(image->as<std::string>());
      study.property = command.get_name();
      study.flags = options.flags;
      run_study(study, image->as<std::string>(), common);
    });
  });
}

void add_solve(CLI::App& app, ProblemOptions& options, CommonOptions& common) {
  CLI::App& command = *app.add_subcommand("solve", "Solve the problem of a file");
  add_example(command, "solve part.toml --tolerance 0.001");
  add_problem_options(command, options);
  add_common_options(command, common);
  command.callback([&] {
    run_job(&Job::solve, make_job(options),
            output_folder(common, options.file.stem().string() + "_results"), common.json);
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
  CLI::App& command =
      *app.add_subcommand("study", "Sweep a problem or a property: a table and a plot");
  add_example(command,
              "study part.toml --vary method.order=1:4\n  pixvem study tortuosity scan.tif "
              "--select 0:120 --vary threshold=110:130:5");
  const auto add_sweep = [&](const char* name, const std::string& description) {
    return command.add_option(name, description)->type_name("KEY=VALUES")->take_all();
  };
  const CLI::Option* vary =
      add_sweep("--vary",
                "As in domain.pixels=64,128 or method.order=1:4 or domain.pixels=64:512:x2. The "
                "first is the x axis, and others make series")
          ->required();
  const CLI::Option* with = add_sweep("--with", "Vary a key in step with the --vary before it");
  add_report_keys(command, options.report, "error.h1");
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
  add_example(command, "reproduce --quick");
  command.add_flag("--quick", options.quick, "Stop at coarse meshes");
  command.add_option("--only", options.only, "Run these experiments, as in bean,elasticity")
      ->type_name("NAMES")
      ->delimiter(',');
  add_common_options(command, common);
  command.callback([&] { run_reproduce(options, common); });
}

void add_example_command(CLI::App& app, CommonOptions& common) {
  CLI::App& command =
      *app.add_subcommand("example", "Write a generated scan or a problem file to try");
  add_example(command, "example electrode");
  const CLI::Option* name = command.add_option("NAME")
                                ->description(fmt::format("{}", fmt::join(example_names(), ", ")))
                                ->required();
  add_common_options(command, common);
  command.callback([&, name] { run_example(name->as<std::string>(), common); });
}

void add_info(CLI::App& app, InfoOptions& options, CommonOptions& common) {
  CLI::App& command = *app.add_subcommand("info", "An image's size, spacing, values, connectivity");
  add_example(command, "info cathode.tif");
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
  ImageOptions images;
  PropertyStudy property_study;
  add_example(app, "tortuosity cathode.tif --select 0 --axis z");
  add_measurements(app, problem, images, common);
  add_solve(app, problem, common);
  if (argc > 2 && std::string_view(argv[1]) == "study" && property_named(argv[2]) != nullptr) {
    add_property_studies(app, problem, property_study, common);
  } else {
    add_study(app, problem, study, common);
  }
  add_reproduce(app, reproduce, common);
  add_info(app, info, common);
  add_example_command(app, common);
  if (argc > 1) {
    require_known_command(app, argv[1]);
  }
  if (ranks::own() == 0) {
    show_progress();
  }
  app.parse_complete_callback([&] {
    for (const char* name : {"study", "reproduce", "info", "morphology", "example"}) {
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
