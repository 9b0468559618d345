#include "base/staged_folder.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <optional>
#include <ranges>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.hpp"
#include "base/ranks.hpp"

namespace pixvem {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view stage_pattern = ".pixvem-stage-XXXXXX";

/// Held while a stage is made, published or removed.
std::mutex stages_mutex;
std::set<const StagedFolder*> live_stages;

std::optional<std::pair<std::uint64_t, std::uint64_t>> file_id(const fs::path& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) {
    return std::nullopt;
  }
  return {{status.st_dev, status.st_ino}};
}

bool has_entry(const fs::path& path) {
  std::error_code ignored;
  return exists(symlink_status(path, ignored));
}

/// A descriptor that holds the lock, or −1.
int try_to_lock(const fs::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (descriptor >= 0 && flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
    close(descriptor);
    return -1;
  }
  return descriptor;
}

/// Those of runs that were killed outright.
void remove_dead_stages(const fs::path& folder) {
  std::error_code ignored;
  for (const fs::path& entry : fs::directory_iterator(folder, ignored)) {
    const std::string name = entry.filename();
    const bool is_stage = name.size() == stage_pattern.size() &&
                          name.starts_with(stage_pattern.substr(0, stage_pattern.find('X')));
    if (const int lock = is_stage && has_entry(entry / "new") ? try_to_lock(entry) : -1;
        lock >= 0) {
      fs::remove_all(entry, ignored);
      close(lock);
    }
  }
}

}  // namespace

StagedFolder::StagedFolder(fs::path folder) : folder_(folder.empty() ? "." : std::move(folder)) {}

StagedFolder::StagedFolder(fs::path folder, const InputPaths& inputs)
    : StagedFolder(std::move(folder)) {
  for (const fs::path& input : inputs) {
    if (const auto id = file_id(input)) {
      inputs_.insert(*id);
    }
  }
  if (ranks::own() == 0) {
    create();
  }
  const std::string own = hidden_.filename();
  const std::vector<char> name = ranks::gather(std::vector(own.begin(), own.end()));
  if (ranks::own() != 0) {
    hidden_ = folder_ / std::string(name.begin(), name.end());
  }
  if (const double blind = ranks::max(has_entry(stage()) ? 0 : ranks::own()); blind > 0) {
    throw InputError("the ranks see different files: rank {} does not share the folder {}", blind,
                     folder_.string());
  }
}

void StagedFolder::create() {
  const std::scoped_lock lock(stages_mutex);
  for (fs::path missing = folder_; missing.has_relative_path() && !has_entry(missing);
       missing = missing.parent_path()) {
    made_.push_back(missing);
  }
  std::error_code error;
  fs::create_directories(folder_, error);
  remove_dead_stages(folder_);
  std::string name = folder_ / stage_pattern;
  if (!error && mkdtemp(name.data()) == nullptr) {
    error.assign(errno, std::generic_category());
  }
  if (!error) {
    hidden_ = name;
    lock_ = try_to_lock(hidden_);
    fs::create_directory(stage(), error);
  }
  if (error) {
    discard();
    throw InputError("cannot write into the folder {}: {}", folder_.string(), error.message());
  }
  live_stages.insert(this);
}

StagedFolder::~StagedFolder() {
  const std::scoped_lock lock(stages_mutex);
  if (live_stages.erase(this) > 0) {
    discard();
  }
}

void StagedFolder::discard() const {
  // Another thread or rank may still be adding or renaming a file.
  std::error_code ignored;
  for (int attempt = 0; attempt < 10 && has_entry(hidden_); ++attempt) {
    fs::remove_all(hidden_, ignored);
  }
  close(lock_);
  for (const fs::path& folder : made_) {
    rmdir(folder.c_str());  // only if it is empty
  }
}

void StagedFolder::abandon_all() {
  stages_mutex.lock();
  for (const StagedFolder* staged : live_stages) {
    staged->discard();
  }
}

std::vector<std::string> StagedFolder::files() const {
  std::vector<std::string> names;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(stage())) {
    if (!entry.is_directory()) {
      names.push_back(entry.path().lexically_relative(stage()));
    }
  }
  std::ranges::sort(names);
  return names;
}

bool StagedFolder::is_input(const std::string& name) const {
  const auto id = file_id(folder_ / name);
  return id && inputs_.contains(*id);
}

void StagedFolder::require_replaceable(std::span<const std::string> names) const {
  for (const std::string& name : names) {
    const fs::path path = folder_ / name;
    if (is_input(name)) {
      throw InputError("the output {} would overwrite an input; give --out another folder",
                       path.string());
    }
    if (std::error_code ignored; is_directory(symlink_status(path, ignored))) {
      throw InputError("cannot write {}: it is a folder", path.string());
    }
  }
}

void StagedFolder::publish(const std::string& last, std::vector<std::string> obsolete) {
  ranks::max(0.0);  // waits for the files of all ranks
  if (ranks::own() != 0) {
    return;
  }
  const std::scoped_lock lock(stages_mutex);
  std::vector<std::string> coming = files();
  require_replaceable(coming);
  std::ranges::stable_partition(coming, [&](const std::string& name) { return name != last; });
  std::erase_if(obsolete, [&](const std::string& name) { return is_input(name); });
  std::vector<std::string> leaving(coming.rbegin(), coming.rend());
  leaving.insert(leaving.end(), obsolete.begin(), obsolete.end());
  exchange(leaving, coming);
  for (const fs::path name : obsolete) {
    if (name.has_parent_path()) {
      rmdir((folder_ / name.parent_path()).c_str());
    }
  }
}

/// Old files move onto the stage, from where they can come back if a later move fails.
void StagedFolder::exchange(const std::vector<std::string>& leaving,
                            const std::vector<std::string>& coming) {
  std::vector<std::pair<fs::path, fs::path>> moves;
  const auto move = [&](const fs::path& from, const fs::path& to, const std::string& name) {
    if (std::rename(from.c_str(), to.c_str()) == 0) {
      moves.emplace_back(from, to);
      return;
    }
    const std::string cause = std::strerror(errno);
    for (const auto& [before, after] : std::views::reverse(moves)) {
      std::rename(after.c_str(), before.c_str());
    }
    throw InputError("cannot write {}: {}", (folder_ / name).string(), cause);
  };
  for (const std::string& name : leaving) {
    if (has_entry(folder_ / name)) {
      move(folder_ / name, hidden_ / std::to_string(moves.size()), name);
    }
  }
  for (const std::string& name : coming) {
    if (const fs::path inner = (folder_ / name).parent_path(); mkdir(inner.c_str(), 0777) == 0) {
      made_.insert(made_.begin(), inner);
    }
    move(stage() / name, folder_ / name, name);
  }
}

}  // namespace pixvem
