#include <algorithm>
#include <climits>
#include <map>
#include <utility>

#include <matio.h>

#include "base/text.hpp"
#include "image/formats/array.hpp"
#include "image/formats/containers/containers.hpp"
#include "image/formats/containers/dataset.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/numbers.hpp"

namespace pixvem::formats {
namespace {

/// matio logs some failures that it does not return.
thread_local std::string matio_failure;

/// Whether the text is const depends on matio's version.
template <class Text>
void keep_matio_failure(int level, Text message) {
  if (level <= MATIO_LOG_LEVEL_CRITICAL && matio_failure.empty()) {
    matio_failure = message;
  }
}

void check_matio(bool succeeded) {
  if (const std::string cause = std::exchange(matio_failure, ""); !succeeded || !cause.empty()) {
    throw InputError("it is truncated or corrupt{}{}", cause.empty() ? "" : ": ",
                     text::excerpt(cause));
  }
}

/// Where a variable lies in the file.
struct MatlabElement {
  std::int64_t start;
  bool deflated;
};

/// matio sees neither the end of a file nor a checksum, so the variables are found here too. They
/// follow the header, each after its type and size.
std::vector<MatlabElement> find_matlab_elements(const Path& path) {
  constexpr std::int64_t header_bytes = 128;
  constexpr std::int64_t tag_bytes = 8;
  InputFile file(path);
  const auto order =
      file.read_up_to(header_bytes).ends_with("IM") ? std::endian::little : std::endian::big;
  std::vector<MatlabElement> elements;
  while (file.size() - file.position() >= tag_bytes) {
    const std::string tag = file.read_up_to(tag_bytes);
    elements.push_back(
        {file.position(), number_at<std::uint32_t>(tag, 0, order) == MAT_T_COMPRESSED});
    file.seek(file.position() + number_at<std::uint32_t>(tag, 4, order));
  }
  return elements;
}

std::optional<SampleType> matlab_sample_type(const matvar_t& variable) {
  static const std::map<matio_classes, SampleType> types{
      {MAT_C_INT8, SampleType::of<std::int8_t>()},
      {MAT_C_UINT8, SampleType::of<std::uint8_t>()},
      {MAT_C_INT16, SampleType::of<std::int16_t>()},
      {MAT_C_UINT16, SampleType::of<std::uint16_t>()},
      {MAT_C_INT32, SampleType::of<std::int32_t>()},
      {MAT_C_UINT32, SampleType::of<std::uint32_t>()},
      {MAT_C_INT64, SampleType::of<std::int64_t>()},
      {MAT_C_UINT64, SampleType::of<std::uint64_t>()},
      {MAT_C_SINGLE, SampleType::of<float>()},
      {MAT_C_DOUBLE, SampleType::of<double>()}};
  const auto found = types.find(variable.class_type);
  return found == types.end() || variable.isComplex != 0 ? std::nullopt
                                                         : std::optional(found->second);
}

/// The arrays of a file of version 5 to 7, and those in its structs.
class MatlabFile final : public StoredArray {
 public:
  MatlabFile(const Path& path, std::string_view wanted) : path_(path) {
    [[maybe_unused]] static const int logs = Mat_LogInitFunc("pixvem", keep_matio_failure);
    const std::vector<MatlabElement> elements = find_matlab_elements(path);
    file_.reset(Mat_Open(path.c_str(), MAT_ACC_RDONLY));
    check_matio(file_ != nullptr);
    for (const MatlabElement& element : elements) {
      const auto& variable = variables_.emplace_back(Mat_VarReadNextInfo(file_.get()), Mat_VarFree);
      check_matio(variable != nullptr);
      list(*variable, "", element);
    }
    chosen_ = choose_dataset(datasets_, wanted);
    const Extents& extents = datasets_[chosen_].extents;
    form = {{extents.rbegin(), extents.rend()}, *matlab_sample_type(*arrays_[chosen_].first)};
    form.axis_names = matlab_axis_names(extents.size());
    if (arrays_[chosen_].second.deflated) {
      form.chunk = form.extents;
    }
    // The format counts in 32 bits, and may store whole numbers of any class in one byte.
    if (checked_volume(extents) >
        std::min<double>(INT_MAX, deflate_ratio * InputFile(path).size())) {
      throw InputError("it is truncated or corrupt: it cannot hold an array of the size it claims");
    }
  }

  const std::string& name() const { return datasets_[chosen_].name; }

  /// Reads from the region's first element to its last, as matio's own slabs can be wrong.
  void read(const Region& region, std::span<std::byte> packed) override {
    const auto [array, element] = arrays_[chosen_];
    if (element.deflated) {
      verify_deflated(path_, element.start);
    }
    const Extents steps = packed_strides(form.extents, 1);
    std::int64_t first = 0;
    std::int64_t count = 1;
    for (std::size_t axis = 0; axis < steps.size(); ++axis) {
      first += region.start[axis] * steps[axis];
      count += (region.count[axis] - 1) * steps[axis];
    }
    const Buffer stretch(count * form.type.bytes);
    check_matio(Mat_VarReadDataLinear(file_.get(), array, stretch.span().data(),
                                      static_cast<int>(first), 1, static_cast<int>(count)) == 0);
    copy_overlap({region, stretch.span().data(), packed_strides(form.extents, form.type.bytes)},
                 region, packed);
  }

 private:
  void list(matvar_t& variable, const std::string& group, const MatlabElement& element) {
    if (variable.name == nullptr || *variable.name == 0 || variable.dims == nullptr) {
      return;
    }
    const Dataset dataset{path_in(group, variable.name),
                          {variable.dims, variable.dims + variable.rank}};
    if (matlab_sample_type(variable)) {
      datasets_.push_back(dataset);
      arrays_.emplace_back(&variable, element);
    } else if (variable.class_type == MAT_C_STRUCT && dataset.extents == Extents{1, 1} &&
               variable.data != nullptr) {
      for (unsigned index = 0; index < Mat_VarGetNumberOfFields(&variable); ++index) {
        if (matvar_t* const field = Mat_VarGetStructFieldByIndex(&variable, index, 0)) {
          list(*field, dataset.name, element);
        }
      }
    }
  }

  Path path_;
  std::unique_ptr<mat_t, int (*)(mat_t*)> file_{nullptr, Mat_Close};
  std::vector<std::unique_ptr<matvar_t, void (*)(matvar_t*)>> variables_;
  std::vector<Dataset> datasets_;
  std::vector<std::pair<matvar_t*, MatlabElement>> arrays_;  ///< of the datasets
  std::size_t chosen_ = 0;
};

}  // namespace

std::vector<std::string> matlab_axis_names(std::size_t rank) {
  std::vector<std::string> names{"y", "x"};
  names.resize(rank);
  std::ranges::reverse(names);
  return names;
}

void warn_of_matlab_colours(Header& header) {
  const auto [nx, ny, nz] = header.shape;
  if (nz == 3 && std::min(nx, ny) > 2 * nz) {
    header.warnings.emplace_back(
        "the array is read as a volume of 3 pages; if it is an RGB picture, save one channel");
  }
}

std::unique_ptr<Source> open_matlab(const Path& path, std::string_view dataset) {
  auto file = std::make_unique<MatlabFile>(path, dataset);
  const std::string name = file->name();
  StoredImage image(std::move(file), "MATLAB");
  note_dataset(image.header, name);
  warn_of_matlab_colours(image.header);
  return open_slabs(std::move(image));
}

}  // namespace pixvem::formats
