#include <map>
#include <mutex>

#include <netcdf.h>

#include "image/formats/containers/array_tree.hpp"
#include "image/formats/containers/containers.hpp"
#include "image/formats/numbers.hpp"

namespace pixvem::formats {
namespace {

/// An open file of the classic kinds: CDF-1, CDF-2 or CDF-5. The library is not safe for threads.
class NetcdfHandle {
 public:
  /// The library would take a path such as "http://host/file" for a URL, but no canonical one.
  explicit NetcdfHandle(const Path& path) {
    const std::scoped_lock lock(mutex_);
    check(nc_open(std::filesystem::canonical(path).c_str(), NC_NOWRITE, &id_));
  }
  NetcdfHandle(const NetcdfHandle&) = delete;
  NetcdfHandle& operator=(const NetcdfHandle&) = delete;
  ~NetcdfHandle() { try_call(nc_close); }

  template <class Function, class... Arguments>
  int try_call(Function function, Arguments... arguments) const {
    const std::scoped_lock lock(mutex_);
    return function(id_, arguments...);
  }

  template <class Function, class... Arguments>
  void call(Function function, Arguments... arguments) const {
    check(try_call(function, arguments...));
  }

  /// The result of a function that has it as its last parameter.
  template <class Result, class Function, class... Arguments>
  Result get(Function function, Arguments... arguments) const {
    Result result{};
    call(function, arguments..., &result);
    return result;
  }

  template <class Function, class... Arguments>
  std::string name(Function function, Arguments... arguments) const {
    std::array<char, NC_MAX_NAME + 1> name{};
    call(function, arguments..., name.data());
    return name.data();
  }

 private:
  static void check(int status) {
    if (status != NC_NOERR) {
      throw InputError("it is truncated or corrupt: {}", nc_strerror(status));
    }
  }

  static inline std::mutex mutex_;
  int id_ = 0;
};

std::optional<SampleType> netcdf_sample_type(nc_type type) {
  static const std::map<nc_type, SampleType> types{
      {NC_BYTE, SampleType::of<std::int8_t>()},   {NC_UBYTE, SampleType::of<std::uint8_t>()},
      {NC_SHORT, SampleType::of<std::int16_t>()}, {NC_USHORT, SampleType::of<std::uint16_t>()},
      {NC_INT, SampleType::of<std::int32_t>()},   {NC_UINT, SampleType::of<std::uint32_t>()},
      {NC_INT64, SampleType::of<std::int64_t>()}, {NC_UINT64, SampleType::of<std::uint64_t>()},
      {NC_FLOAT, SampleType::of<float>()},        {NC_DOUBLE, SampleType::of<double>()}};
  return types.contains(type) ? std::optional(types.at(type)) : std::nullopt;
}

class NetcdfVariable final : public StoredArray {
 public:
  NetcdfVariable(std::shared_ptr<const NetcdfHandle> file, int id, SampleType type)
      : file_(std::move(file)), id_(id) {
    std::vector<int> dimensions(file_->get<int>(nc_inq_varndims, id));
    file_->call(nc_inq_vardimid, id, dimensions.data());
    for (const int dimension : dimensions) {
      form.extents.push_back(file_->get<std::size_t>(nc_inq_dimlen, dimension));
      form.axis_names.push_back(file_->name(nc_inq_dimname, dimension));
    }
    form.coordinates = form.axis_names;
    form.type = type;
  }

  void read(const Region& region, std::span<std::byte> packed) override {
    const std::vector<std::size_t> start(region.start.begin(), region.start.end());
    const std::vector<std::size_t> count(region.count.begin(), region.count.end());
    file_->call(nc_get_vara, id_, start.data(), count.data(), packed.data());
  }

 private:
  std::shared_ptr<const NetcdfHandle> file_;
  int id_;
};

class NetcdfFile final : public ArrayTree {
 public:
  explicit NetcdfFile(const Path& path) : file_(std::make_shared<NetcdfHandle>(path)) {}

  std::vector<Dataset> datasets() const {
    std::vector<Dataset> datasets;
    for (int id = 0; id < file_->get<int>(nc_inq_nvars); ++id) {
      const std::string name = file_->name(nc_inq_varname, id);
      if (const auto array = open(name)) {
        datasets.push_back({name, array->form.extents});
      }
    }
    return datasets;
  }

  std::unique_ptr<StoredArray> open(const std::string& path) const override {
    const std::optional<int> id = find(path);
    if (!id || *id == NC_GLOBAL) {
      return nullptr;
    }
    const auto type = netcdf_sample_type(file_->get<nc_type>(nc_inq_vartype, *id));
    return type ? std::make_unique<NetcdfVariable>(file_, *id, *type) : nullptr;
  }

  Attribute attribute(const std::string& path, const std::string& name) const override {
    const std::optional<int> id = find(path);
    nc_type type{};
    std::size_t count = 0;
    if (!id || file_->try_call(nc_inq_att, *id, name.c_str(), &type, &count) != NC_NOERR) {
      return {};
    }
    if (!netcdf_sample_type(type)) {
      std::vector<char> text(count + 1);
      file_->call(nc_get_att_text, *id, name.c_str(), text.data());
      return {{}, {text.data()}};
    }
    std::vector<double> numbers(count);
    file_->call(nc_get_att_double, *id, name.c_str(), numbers.data());
    return {as_written(std::move(numbers), *netcdf_sample_type(type))};
  }

 private:
  std::optional<int> find(const std::string& path) const {
    int id = NC_GLOBAL;
    const bool found = path.empty() || file_->try_call(nc_inq_varid, path.c_str(), &id) == NC_NOERR;
    return found ? std::optional(id) : std::nullopt;
  }

  std::shared_ptr<const NetcdfHandle> file_;
};

}  // namespace

std::unique_ptr<Source> open_netcdf(const Path& path, std::string_view dataset) {
  require_sound_netcdf(path);
  const NetcdfFile file(path);
  const std::vector<Dataset> variables = file.datasets();
  const std::string& name = variables[choose_dataset(variables, dataset)].name;
  StoredImage image(file.open(name), "netCDF");
  note_dataset(image.header, name);
  read_common_placement(file, name, image);
  unpack_values(file, name, image);
  return open_slabs(std::move(image));
}

}  // namespace pixvem::formats
