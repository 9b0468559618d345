#include <algorithm>

#include <zip.h>

#include "image/formats/containers/containers.hpp"
#include "image/formats/containers/dataset.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/npy_header.hpp"
#include "image/formats/sequential.hpp"

namespace pixvem::formats {
namespace {

using ZipArchive = std::shared_ptr<zip_t>;

[[noreturn]] void throw_zip_error(zip_error_t* error) {
  throw InputError("it is truncated or corrupt: {}", zip_error_strerror(error));
}

ZipArchive open_zip(const Path& path) {
  zip_t* const archive = zip_open(path.c_str(), ZIP_RDONLY, nullptr);
  if (archive == nullptr) {
    throw InputError("its zip archive is truncated or corrupt");
  }
  return {archive, zip_discard};
}

/// An .npy file in an archive, read up to its array.
class NpzEntry {
 public:
  NpzEntry(ZipArchive archive, zip_uint64_t index)
      : archive_(std::move(archive)), file_(zip_fopen_index(archive_.get(), index, 0), zip_fclose) {
    if (!file_) {
      throw_zip_error(zip_get_error(archive_.get()));
    }
    header_ = read_npy_header([&](std::int64_t count) {
      std::string bytes(count, '\0');
      bytes.resize(read_up_to(std::as_writable_bytes(std::span(bytes))));
      return bytes;
    });
  }

  const NpyHeader& header() const { return header_; }

  /// The checksum is verified at the end.
  std::size_t read_up_to(std::span<std::byte> bytes) {
    const zip_int64_t count = zip_fread(file_.get(), bytes.data(), bytes.size());
    if (count < 0) {
      throw_zip_error(zip_file_get_error(file_.get()));
    }
    return count;
  }

 private:
  ZipArchive archive_;
  std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file_;
  NpyHeader header_{};
};

class NpzSource final : public SequentialSource {
 public:
  NpzSource(Header header, NpzEntry entry, std::endian byte_order)
      : entry_(std::move(entry)), byte_order_(byte_order) {
    header_ = std::move(header);
  }

 private:
  void decode_page(std::int64_t /*index*/, std::span<std::byte> page) override {
    if (entry_.read_up_to(page) != page.size()) {
      throw InputError("it is truncated or corrupt: its array ends early");
    }
    if (byte_order_ != std::endian::native) {
      swap_bytes(page, header_.type.bytes);
    }
  }

  void verify_end() override {
    std::byte extra{};
    if (entry_.read_up_to({&extra, 1}) != 0) {
      throw InputError("it is corrupt: its array is longer than its shape");
    }
  }

  NpzEntry entry_;
  std::endian byte_order_;
};

}  // namespace

std::unique_ptr<Source> open_npz(const Path& path, std::string_view dataset) {
  constexpr std::string_view suffix = ".npy";
  const ZipArchive archive = open_zip(path);
  std::vector<Dataset> datasets;
  std::vector<zip_uint64_t> indices;
  for (zip_int64_t index = 0; index < zip_get_num_entries(archive.get(), 0); ++index) {
    const char* const stored_name = zip_get_name(archive.get(), index, 0);
    const std::string name = stored_name != nullptr ? stored_name : "";
    if (name.ends_with(suffix)) {
      if (const NpzEntry entry(archive, index); is_real_numpy_type(entry.header().descr)) {
        datasets.push_back({name.substr(0, name.size() - suffix.size()), entry.header().shape});
        indices.push_back(index);
      }
    }
  }
  if (datasets.empty()) {
    throw InputError("it is a zip archive with no NumPy array of real numbers: unpack it");
  }
  const std::size_t chosen = choose_dataset(datasets, dataset);
  NpzEntry entry(archive, indices[chosen]);
  const NpyHeader array = entry.header();
  return open_numpy_array(array, [&](Header header, std::endian byte_order) {
    require_bytes(header, header.total_bytes(), InputFile(path).size(), deflate_ratio);
    note_dataset(header, datasets[chosen].name);
    return std::make_unique<NpzSource>(std::move(header), std::move(entry), byte_order);
  });
}

}  // namespace pixvem::formats
