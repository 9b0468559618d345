// The command line's grammar. CLI11 is slow to compile, so no other file includes it.

#include <cstdio>
#include <exception>
#include <new>
#include <string>

#include <CLI/CLI.hpp>

#include "base/error.hpp"
#include "cli/command.hpp"

namespace pixvem::cli {
namespace {

constexpr int bad_input = 2;
constexpr int failed_solve = 3;

int fail(int status, const char* message) {
  std::fprintf(stderr, "pixvem: error: %s\n", message);
  return status;
}

void add_common_options(CLI::App& command, CommonOptions& common) {
  command.add_flag("--json", common.json, "Print the result alone, as JSON");
  command
      .add_option_function<std::string>(
          "--out", [&](const std::string& folder) { common.out = folder; }, "Folder for the output")
      ->type_name("DIR");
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
  command.add_option("--pixel-size", options.pixel_size, "Overrides the file's pixel size")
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
  InfoOptions info;
  add_info(app, info, common);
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
