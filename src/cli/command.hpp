#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "image/read.hpp"
#include "study/property_study.hpp"

namespace pixvem::cli {

/// Parses the arguments, and runs the command that they name.
void run_command_line(int argc, char** argv);

/// For the tasks of a launch that cannot reach each other.
inline const char* advice_on_launchers = "this pixvem was built without MPI";

/// What every command takes.
struct CommonOptions {
  std::optional<std::filesystem::path> out;
  bool json = false;  ///< print the result alone on standard output
};

/// Where files go: --out, or else `usual`. With --json alone, nowhere.
inline std::optional<std::filesystem::path> output_folder(const CommonOptions& common,
                                                          const std::string& usual) {
  return common.out || common.json ? common.out : std::filesystem::path(usual);
}

/// Of a file, or of a folder that may end in a slash.
inline std::string image_stem(const std::filesystem::path& image) {
  return (absolute(image) / "").lexically_normal().parent_path().stem();
}

/// A problem file, and what the command line changes in it.
struct ProblemOptions {
  std::filesystem::path file;            ///< empty for none
  std::vector<std::string> assignments;  ///< KEY=VALUE
  std::vector<Flag> flags;
};

Job make_job(const ProblemOptions& options);

/// Runs one of a job's commands, writes its files into `folder` if there is one, and prints its
/// result.
void run_job(JobCommand command, const Job& job, const std::optional<std::filesystem::path>& folder,
             bool as_json);

/// The images of a property, and the table that they go into.
struct ImageOptions {
  std::vector<std::string> images;
  std::filesystem::path table;  ///< empty for none
};

/// A row for each image. One that fails does not stop the others.
void run_batch(JobCommand command, const Job& job, const ImageOptions& options,
               const CommonOptions& common);

struct StudyOptions {
  /// KEY=VALUES of each --vary, and of each --with that follows it.
  std::vector<std::vector<std::string>> variations;
  std::vector<std::string> report;
  std::string x;
};

void run_study(const ProblemOptions& problem, const StudyOptions& options,
               const CommonOptions& common);

void run_study(const PropertyStudy& study, const std::filesystem::path& image,
               const CommonOptions& common);

struct ReproduceOptions {
  bool quick = false;
  std::vector<std::string> only;  ///< names of experiments
};

void run_reproduce(const ReproduceOptions& options, const CommonOptions& common);

void run_example(const std::string& name, const CommonOptions& common);

struct InfoOptions {
  std::filesystem::path image;
  ReadOptions read;
  // Empty if they are not given.
  std::string pixel_size;
  std::string values;
  std::string outside;
};

void run_info(const InfoOptions& options, const CommonOptions& common);

}  // namespace pixvem::cli
