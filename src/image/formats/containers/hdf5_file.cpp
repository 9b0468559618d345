#include "image/formats/containers/hdf5_file.hpp"

#include <algorithm>
#include <cstring>
#include <set>

#include "base/error.hpp"
#include "base/text.hpp"
#include "image/formats/containers/containers.hpp"
#include "image/formats/numbers.hpp"

namespace pixvem::formats {
namespace {

/// Lasts for this thread. HDF5 would otherwise also print at the exit, after a damaged file.
void silence_hdf5() {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

/// Throws the deepest of the library's errors if `result` is negative.
template <class Result>
Result hdf5_checked(Result result) {
  if (result >= 0) {
    return result;
  }
  std::string cause;
  const auto keep = [](unsigned /*depth*/, const H5E_error2_t* error, void* kept) {
    *static_cast<std::string*>(kept) = error->desc != nullptr ? error->desc : "";
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_DOWNWARD, keep, &cause);
  if (cause.starts_with("unable to lock")) {
    throw InputError("it is locked: close it in the program that writes it");
  }
  if (cause.starts_with("bad version")) {
    throw InputError("it is corrupt, or too new for HDF5 {}.{}: save it without libver='latest'",
                     H5_VERS_MAJOR, H5_VERS_MINOR);
  }
  throw InputError("it is truncated or corrupt: {}", printable_name(cause));
}

Hdf5Id open_hdf5_file(const Path& path) {
  silence_hdf5();
  return Hdf5Id(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
}

/// Booleans are an enumeration. Floats of other widths are converted.
std::optional<SampleType> hdf5_sample_type(hid_t type) {
  const int bytes = static_cast<int>(std::bit_ceil(std::min<std::size_t>(H5Tget_size(type), 8)));
  switch (H5Tget_class(type)) {
    case H5T_INTEGER:
    case H5T_ENUM:
      return SampleType{H5Tget_sign(type) == H5T_SGN_NONE ? SampleType::unsigned_integer
                                                          : SampleType::signed_integer,
                        bytes};
    case H5T_FLOAT:
      return SampleType{SampleType::real, std::max(bytes, 4)};
    default:
      return std::nullopt;
  }
}

hid_t hdf5_native_type(SampleType type) {
  if (type.kind == SampleType::real) {
    return type.bytes == 4 ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
  }
  const std::array with_sign{H5T_NATIVE_INT8, H5T_NATIVE_INT16, H5T_NATIVE_INT32, H5T_NATIVE_INT64};
  const std::array without{H5T_NATIVE_UINT8, H5T_NATIVE_UINT16, H5T_NATIVE_UINT32,
                           H5T_NATIVE_UINT64};
  const int index = std::countr_zero(static_cast<unsigned>(type.bytes));
  return (type.kind == SampleType::signed_integer ? with_sign : without)[index];
}

std::optional<SampleType> type_of_dataset(hid_t object) {
  return H5Iget_type(object) == H5I_DATASET ? hdf5_sample_type(Hdf5Id(H5Dget_type(object)))
                                            : std::nullopt;
}

/// Even to ask for the extents of a virtual dataset may open its sources.
bool is_stored_elsewhere(hid_t dataset) {
  const Hdf5Id storage(H5Dget_create_plist(dataset));
  return H5Pget_layout(storage) == H5D_VIRTUAL || H5Pget_external_count(storage) > 0;
}

Extents extents_of_dataset(hid_t dataset) {
  std::array<hsize_t, H5S_MAX_RANK> extents{};
  const Hdf5Id space(H5Dget_space(dataset));
  const int rank = hdf5_checked(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
  return {extents.begin(), extents.begin() + rank};
}

/// An attribute that is short enough to be one of those that are looked for.
struct Hdf5Attribute {
  Hdf5Id id;
  Hdf5Id type;
  std::size_t count;

  static std::optional<Hdf5Attribute> find(hid_t object, const char* name) {
    constexpr hssize_t max_count = 64;
    if (hdf5_checked(H5Aexists(object, name)) == 0) {
      return std::nullopt;
    }
    Hdf5Id id(H5Aopen(object, name, H5P_DEFAULT));
    Hdf5Id type(H5Aget_type(id));
    const hssize_t count = H5Sget_simple_extent_npoints(Hdf5Id(H5Aget_space(id)));
    if (count < 1 || count > max_count) {
      return std::nullopt;
    }
    return Hdf5Attribute{std::move(id), std::move(type), static_cast<std::size_t>(count)};
  }

  template <class Element>
  std::vector<Element> read(hid_t memory_type, std::size_t elements_each = 1) const {
    std::vector<Element> elements(count * elements_each);
    hdf5_checked(H5Aread(id, memory_type, static_cast<void*>(elements.data())));
    return elements;
  }

  std::vector<double> numbers() const {
    return as_written(read<double>(H5T_NATIVE_DOUBLE), *hdf5_sample_type(type));
  }

  std::vector<std::string> texts() const {
    std::vector<std::string> texts;
    if (H5Tis_variable_str(type) > 0) {
      for (char* const text : read<char*>(type)) {
        texts.emplace_back(text != nullptr ? text : "");
        H5free_memory(text);
      }
      return texts;
    }
    const std::size_t width = H5Tget_size(type);
    const std::vector<char> letters = read<char>(type, width);
    for (std::size_t at = 0; at < letters.size(); at += width) {
      texts.emplace_back(&letters[at], strnlen(&letters[at], width));
    }
    return texts;
  }

  /// The first object in each of its lists of references.
  std::vector<std::string> paths() const {
    std::vector<std::string> paths;
    for (const hvl_t& list : read<hvl_t>(Hdf5Id(H5Tvlen_create(H5T_STD_REF_OBJ)))) {
      std::array<char, 1024> path{};
      if (list.len > 0) {
        H5Rget_name(id, H5R_OBJECT, list.p, path.data(), path.size());
      }
      paths.emplace_back(without_end_slashes(path.data()));
      H5free_memory(list.p);
    }
    return paths;
  }
};

class Hdf5Array final : public StoredArray {
 public:
  Hdf5Array(Hdf5Id dataset, SampleType type)
      : dataset_(std::move(dataset)), memory_type_(hdf5_native_type(type)) {
    form = {extents_of_dataset(dataset_), type};
    const Hdf5Id storage(H5Dget_create_plist(dataset_));
    if (H5Pget_layout(storage) == H5D_CHUNKED) {
      std::array<hsize_t, H5S_MAX_RANK> chunk{};
      hdf5_checked(H5Pget_chunk(storage, chunk.size(), chunk.data()));
      form.chunk.assign(chunk.begin(), chunk.begin() + form.extents.size());
      checked_volume(form.chunk);
    }
    for (int index = 0; index < H5Pget_nfilters(storage); ++index) {
      std::array<char, 40> name{};
      const H5Z_filter_t filter = hdf5_checked(H5Pget_filter2(
          storage, index, nullptr, nullptr, nullptr, name.size(), name.data(), nullptr));
      if (!provide_hdf5_filter(filter)) {
        throw InputError("its HDF5 filter {} '{}' needs a plugin in HDF5_PLUGIN_PATH", filter,
                         text::excerpt(name.data()));
      }
    }
    if (const auto scales = Hdf5Attribute::find(dataset_, "DIMENSION_LIST")) {
      form.coordinates = scales->paths();
    }
  }

  void read(const Region& region, std::span<std::byte> packed) override {
    const std::vector<hsize_t> start(region.start.begin(), region.start.end());
    const std::vector<hsize_t> count(region.count.begin(), region.count.end());
    const Hdf5Id in_file(H5Dget_space(dataset_));
    const Hdf5Id in_memory(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr));
    hdf5_checked(
        H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
    std::ranges::fill(packed, std::byte{});  // HDF5 may leave what was never written untouched
    hdf5_checked(H5Dread(dataset_, memory_type_, in_memory, in_file, H5P_DEFAULT, packed.data()));
  }

 private:
  Hdf5Id dataset_;
  hid_t memory_type_;
};

}  // namespace

Hdf5Id::Hdf5Id(hid_t id) : id_(hdf5_checked(id)) {}

Hdf5Id::~Hdf5Id() {
  if (id_ != H5I_INVALID_HID) {
    H5Idec_ref(id_);
  }
}

Hdf5File::Hdf5File(const Path& path) : file_(open_hdf5_file(path)) {}

std::optional<Hdf5Id> Hdf5File::find(const std::string& path) const {
  const auto refuse = [](const char*, const char*, const char* file, const char*, unsigned*, hid_t,
                         void* refused) {
    *static_cast<std::string*>(refused) = file;
    return -1;
  };
  std::string other_file;
  const Hdf5Id links(H5Pcreate(H5P_LINK_ACCESS));
  hdf5_checked(H5Pset_elink_cb(links, refuse, &other_file));
  const hid_t object = H5Oopen(file_, ('/' + path).c_str(), links);
  if (!other_file.empty()) {
    throw InputError("{} is a link to another file: open {} itself", printable_name(path),
                     printable_name(other_file));
  }
  return object < 0 ? std::nullopt : std::optional<Hdf5Id>(object);
}

bool Hdf5File::has_array(const std::string& path) const {
  const auto object = find(path);
  return object && type_of_dataset(*object);
}

bool Hdf5File::has_group(const std::string& path) const {
  const auto object = find(path);
  return object && H5Iget_type(*object) == H5I_GROUP;
}

std::vector<Dataset> Hdf5File::datasets() const {
  using Links = std::vector<std::pair<std::string, H5L_info_t>>;
  const auto keep = [](hid_t, const char* name, const H5L_info_t* link, void* kept) {
    static_cast<Links*>(kept)->emplace_back(name, *link);
    return 0;
  };
  Links links;
  hdf5_checked(H5Lvisit(file_, H5_INDEX_NAME, H5_ITER_INC, keep, &links));
  std::vector<Dataset> datasets;
  std::set<std::string> addresses;
  for (const auto& [name, link] : links) {
    if (link.type == H5L_TYPE_EXTERNAL) {
      datasets.push_back({name, {}, true});
    } else if (link.type == H5L_TYPE_HARD &&
               addresses.emplace(reinterpret_cast<const char*>(&link.u), sizeof link.u).second) {
      if (const Hdf5Id object(H5Oopen(file_, name.c_str(), H5P_DEFAULT)); type_of_dataset(object)) {
        const bool elsewhere = is_stored_elsewhere(object);
        datasets.push_back({name, elsewhere ? Extents{} : extents_of_dataset(object), elsewhere});
      }
    }
  }
  return datasets;
}

std::unique_ptr<StoredArray> Hdf5File::open(const std::string& path) const {
  auto object = find(path);
  const auto type = object ? type_of_dataset(*object) : std::nullopt;
  if (!type) {
    return nullptr;
  }
  if (is_stored_elsewhere(*object)) {
    throw InputError("{} is virtual or has external storage, and other files are not read",
                     printable_name(path));
  }
  return std::make_unique<Hdf5Array>(std::move(*object), *type);
}

Attribute Hdf5File::attribute(const std::string& path, const std::string& name) const {
  const auto object = find(path);
  const auto found = object ? Hdf5Attribute::find(*object, name.c_str()) : std::nullopt;
  if (found && H5Tget_class(found->type) == H5T_STRING) {
    return {{}, found->texts()};
  }
  return found && hdf5_sample_type(found->type) ? Attribute{found->numbers()} : Attribute{};
}

bool is_hdf5(const Path& path) {
  silence_hdf5();
  return H5Fis_hdf5(path.c_str()) > 0;
}

}  // namespace pixvem::formats
