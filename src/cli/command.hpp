#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "image/read.hpp"

namespace pixvem {
class Document;
}

namespace pixvem::cli {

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

/// A problem file, and what the command line changes in it.
struct ProblemOptions {
  /// A flag such as --order, which is short for a key.
  struct Flag {
    std::string name;
    std::string value;
  };

  std::filesystem::path file;            ///< empty for none
  std::vector<std::string> assignments;  ///< KEY=VALUE
  std::vector<Flag> flags;
};

Document read_document(const ProblemOptions& options);

void run_solve(const ProblemOptions& options, const CommonOptions& common);

/// What a property's command takes beside the keys of a problem. See PropertyRequest.
struct PropertyOptions {
  std::vector<std::string> materials;
  std::string axis;
  std::string ends = "frictionless";
  double strain = -0.01;
  std::string modulus;
  std::optional<double> poisson;
};

/// `name` is that of the command.
void run_property(const std::string& name, const ProblemOptions& keys,
                  const PropertyOptions& options, const CommonOptions& common);

struct StudyOptions {
  /// KEY=VALUES of each --vary, and of each --with that follows it.
  std::vector<std::vector<std::string>> variations;
  std::vector<std::string> report;
  std::string x;
};

void run_study(const ProblemOptions& problem, const StudyOptions& options,
               const CommonOptions& common);

struct ReproduceOptions {
  bool quick = false;
  std::vector<std::string> only;  ///< names of experiments
};

void run_reproduce(const ReproduceOptions& options, const CommonOptions& common);

struct InfoOptions {
  std::filesystem::path image;
  ReadOptions read;
};

void run_info(const InfoOptions& options, const CommonOptions& common);

}  // namespace pixvem::cli
