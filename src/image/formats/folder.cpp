#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "image/formats/formats.hpp"

namespace pixvem::formats {
namespace {

namespace fs = std::filesystem;

/// A file with its name taken apart: "scan2_015.tif" has the pattern "scan#_#" and numbers 2, 15.
struct SliceFile {
  Path path;
  std::string pattern;
  std::vector<double> numbers;

  explicit SliceFile(Path file) : path(std::move(file)) {
    constexpr std::string_view digits = "0123456789";
    std::string name = text::lower_case(path.filename().string());
    if (const std::size_t dot = name.rfind('.');
        dot != std::string::npos && name.find_first_not_of(digits, dot + 1) != std::string::npos) {
      name.erase(dot);
    }
    for (std::size_t i = 0; i < name.size();) {
      const std::size_t end = std::min(name.find_first_not_of(digits, i), name.size());
      if (end > i) {
        numbers.push_back(text::to_number<double>(name.substr(i, end - i)).value_or(0));
      }
      pattern += end > i ? '#' : name[i];
      i = std::max(end, i + 1);
    }
  }

  std::string name() const { return path.filename().string(); }
};

std::vector<Path> visible_files(const Path& folder) {
  std::vector<Path> files;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    std::error_code ignored;
    if (!entry->is_directory(ignored) && !entry->path().filename().string().starts_with('.')) {
      files.push_back(entry->path());
    }
  }
  if (error) {
    throw InputError("{}", error.message());
  }
  std::ranges::sort(files);
  return files;
}

/// A file that is named as an image is one even if it is damaged: to skip it would lose a slice.
bool is_named_as_image(const Path& path) {
  constexpr std::array extensions{".tif", ".tiff", ".png", ".jpg", ".jpeg", ".bmp", ".dcm"};
  return std::ranges::count(extensions, text::lower_case(path.extension().string())) > 0;
}

/// Keeps the files that share a pattern, if the others are single strays such as a preview.
void drop_strays(std::vector<SliceFile>& files, std::vector<std::string>& warnings) {
  std::map<std::string, std::size_t> counts;
  std::vector<std::string> series;
  for (const SliceFile& file : files) {
    if (++counts[file.pattern] == 2) {
      series.push_back(file.pattern);
    }
  }
  if (series.size() > 1) {
    throw InputError("it holds several series of slices, named '{}' and '{}'", series[0],
                     series[1]);
  }
  if (series.empty()) {
    if (files.size() > 1) {
      warnings.emplace_back("the slices are not numbered alike, so they are in alphabetical order");
    }
    return;
  }
  std::erase_if(files, [&](const SliceFile& file) {
    if (file.pattern != series[0]) {
      warnings.push_back(
          fmt::format("{} is not named like the slices, and is left out", file.name()));
    }
    return file.pattern != series[0];
  });
}

/// Refuses two files for one slice, and warns of the first gap.
void check_numbering(const std::vector<SliceFile>& files, std::vector<std::string>& warnings) {
  std::vector<double> steps;
  for (std::size_t k = 1; k < files.size() && files[k].pattern == files[0].pattern; ++k) {
    const auto [before, after] = std::ranges::mismatch(files[k - 1].numbers, files[k].numbers);
    if (after == files[k].numbers.end()) {
      throw InputError("{} and {} are the same slice", files[k - 1].name(), files[k].name());
    }
    steps.push_back(*after - *before);
  }
  if (!steps.empty()) {
    const auto [least, greatest] = std::ranges::minmax_element(steps);
    if (const auto k = greatest - steps.begin(); *greatest > *least) {
      warnings.push_back(fmt::format("slices may be missing between {} and {}", files[k].name(),
                                     files[k + 1].name()));
    }
  }
}

std::unique_ptr<Source> open_slice(const Path& path) {
  const Opener open = detect_format(path);
  if (open == nullptr) {
    throw InputError("it is damaged, or not an image");
  }
  return open(path);
}

std::string describe_pixels(const Header& header) {
  return fmt::format("{} x {} pixels of {}{}{}", header.shape[0], header.shape[1],
                     header.type.name(),
                     header.channels > 1 ? fmt::format(" x {}", header.channels) : "",
                     header.meaning.empty() ? "" : ", " + header.meaning);
}

class FolderSource final : public Source {
 public:
  explicit FolderSource(std::vector<SliceFile> files) : files_(std::move(files)) {
    std::vector<std::string> warnings;
    drop_strays(files_, warnings);
    std::ranges::sort(files_, {},
                      [](const SliceFile& f) { return std::tie(f.pattern, f.numbers); });
    check_numbering(files_, warnings);
    header_ = in_file(files_[0].path, [&] { return open_slice(files_[0].path)->header(); });
    header_.format += " slices";
    header_.shape[2] = std::ssize(files_);
    header_.warnings.insert(header_.warnings.end(), warnings.begin(), warnings.end());
    header_.notes.push_back(
        fmt::format("the slices are {} to {}", files_.front().name(), files_.back().name()));
    if (header_.placement.pixel_size[2] == header_.placement.pixel_size[0]) {
      header_.assume_cubic_voxels();
    }
    if (!header_.palettes.empty()) {
      read_palettes();
    }
  }

  Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    return in_file(files_[index].path, [&] {
      const auto slice = open_slice(files_[index].path);
      if (slice->header().shape[2] > 1) {
        throw InputError("it is a stack of {} pages, not a slice", slice->header().shape[2]);
      }
      if (describe_pixels(slice->header()) != describe_pixels(header_)) {
        throw InputError("it has {}, but {} has {}", describe_pixels(slice->header()),
                         files_[0].name(), describe_pixels(header_));
      }
      return slice->read_page(0, page);
    });
  }

 private:
  /// A slice that is damaged, or has no palette, is an error only once it is read.
  void read_palettes() {
    header_.palettes.resize(files_.size());
    for (std::size_t k = 1; k < files_.size(); ++k) {
      try {
        if (const auto slice = open_slice(files_[k].path); !slice->header().palettes.empty()) {
          header_.palettes[k] = slice->header().palettes[0];
        }
      } catch (const InputError&) {
        continue;
      }
    }
  }

  std::vector<SliceFile> files_;
};

}  // namespace

std::unique_ptr<Source> open_folder(const Path& folder) {
  std::vector<SliceFile> slices;
  std::vector<Path> dicom;
  for (const Path& path : visible_files(folder)) {
    std::error_code ignored;
    const bool regular = fs::is_regular_file(path, ignored);
    const Opener open = regular ? in_file(path, [&] { return detect_format(path); }) : nullptr;
    if (open == open_dicom || text::lower_case(path.extension().string()) == ".dcm") {
      dicom.push_back(path);
    } else if (open != nullptr || is_named_as_image(path)) {
      slices.emplace_back(path);
    }
  }
  if (!dicom.empty() && dicom.size() >= slices.size()) {
    return open_dicom_series(dicom);
  }
  if (slices.empty()) {
    throw InputError("the folder holds no image");
  }
  const Path& first = slices[0].path;
  if (text::lower_case(first.filename().string()).find(".ome.tif") != std::string::npos) {
    if (auto set = in_file(first, [&] { return open_slice(first); });
        set->header().lists_its_files) {
      return set;
    }
  }
  return std::make_unique<FolderSource>(std::move(slices));
}

}  // namespace pixvem::formats
