#pragma once

#include <filesystem>
#include <utility>

#include <hdf5.h>

#include "image/formats/containers/array_tree.hpp"

namespace pixvem::formats {

/// Owns any of HDF5's identifiers.
class Hdf5Id {
 public:
  /// Throws the library's error if the call that gave `id` failed.
  explicit Hdf5Id(hid_t id);
  Hdf5Id(Hdf5Id&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  ~Hdf5Id();

  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

/// Reads one file alone: data that it keeps in others are an error.
class Hdf5File final : public ArrayTree {
 public:
  explicit Hdf5File(const std::filesystem::path& path);

  /// Each once, however many links lead to it.
  std::vector<Dataset> datasets() const;
  /// These follow links within the file.
  bool has_array(const std::string& path) const;
  bool has_group(const std::string& path) const;

  std::unique_ptr<StoredArray> open(const std::string& path) const override;
  Attribute attribute(const std::string& path, const std::string& name) const override;

 private:
  std::optional<Hdf5Id> find(const std::string& path) const;

  Hdf5Id file_;
};

/// Makes sure that HDF5 can decode what `filter` codes. Returns false if it cannot.
bool provide_hdf5_filter(H5Z_filter_t filter);

}  // namespace pixvem::formats
