#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "base/input_log.hpp"

namespace pixvem {

/// An output folder that changes all at once or not at all. Files are written to a hidden stage
/// inside it, and publish() moves them into place. The stage ends with this object.
///
/// All ranks make it, and publish, together.
class StagedFolder {
 public:
  /// Throws an InputError unless all ranks can write into the folder. Missing folders are made.
  StagedFolder(std::filesystem::path folder, const InputPaths& inputs);
  StagedFolder(const StagedFolder&) = delete;
  StagedFolder& operator=(const StagedFolder&) = delete;
  ~StagedFolder();

  const std::filesystem::path& folder() const { return folder_; }

  /// Where to write what is to appear in the folder.
  std::filesystem::path stage() const { return hidden_ / "new"; }

  /// The files on the stage, relative to it and in order.
  std::vector<std::string> files() const;

  /// Throws an InputError if a file of this name would take the place of an input or of a folder.
  void require_replaceable(std::span<const std::string> names) const;

  /// Moves the files into the folder, and removes those among `obsolete` that are no inputs. The
  /// file `last` goes first and comes last, so a folder that has it is complete even after SIGKILL.
  void publish(const std::string& last, std::vector<std::string> obsolete = {});

  /// For a process that is about to end: waits for any publish(), removes all stages, and blocks
  /// whoever would use one.
  static void abandon_all();

 private:
  using FileId = std::pair<std::uint64_t, std::uint64_t>;

  /// The public constructor delegates to this, so that the destructor runs if it throws.
  explicit StagedFolder(std::filesystem::path folder);

  void create();
  void discard() const;
  void exchange(const std::vector<std::string>& leaving, const std::vector<std::string>& coming);
  bool is_input(const std::string& name) const;

  std::filesystem::path folder_;
  std::set<FileId> inputs_;
  std::filesystem::path hidden_;
  std::vector<std::filesystem::path> made_;  // folders that were missing, the innermost first
  int lock_ = -1;                            // on the stage, to show that its owner lives
};

}  // namespace pixvem
