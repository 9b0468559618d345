#include <algorithm>
#include <cmath>
#include <map>

#include "base/text.hpp"
#include "image/formats/array.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"

namespace pixvem::formats {
namespace {

/// The lines "Key = value" of an .mha or .mhd file, of which ElementDataFile is the last.
class HeaderFields {
 public:
  using Synonyms = std::initializer_list<const char*>;

  explicit HeaderFields(const Path& path) {
    constexpr std::int64_t max_header_bytes = 1 << 20;
    const std::string start = InputFile(path).read_up_to(max_header_bytes);
    while (!values_.contains("ElementDataFile")) {
      if (size_ >= start.size()) {
        throw InputError("it is truncated or corrupt: its header has no ElementDataFile");
      }
      const auto rest = std::string_view(start).substr(size_);
      const auto line = rest.substr(0, rest.find('\n'));
      size_ += line.size() + 1;
      if (const std::size_t sign = line.find('='); sign != std::string_view::npos) {
        values_[std::string(text::trim(line.substr(0, sign)))] = text::trim(line.substr(sign + 1));
      }
    }
  }

  std::int64_t size() const { return static_cast<std::int64_t>(size_); }

  /// Empty if there is no such line.
  std::string_view value(Synonyms keys) const {
    for (const char* key : keys) {
      if (const auto found = values_.find(key); found != values_.end()) {
        return found->second;
      }
    }
    return {};
  }

  bool flag(Synonyms keys, bool fallback = false) const {
    const std::string word = text::lower_case(value(keys));
    if (!word.empty() && word != "true" && word != "false" && word != "1" && word != "0") {
      throw InputError("its {} is '{}', not True or False", *keys.begin(), text::excerpt(word));
    }
    return word.empty() ? fallback : word == "true" || word == "1";
  }

  /// `count` numbers, or `fallback` if there is one and the line is missing.
  template <class Number>
  std::vector<Number> numbers(Synonyms keys, std::size_t count,
                              std::vector<Number> fallback = {}) const {
    const std::string_view line = value(keys);
    auto found = line.empty() ? std::move(fallback) : text::to_numbers<Number>(text::words(line));
    if (found.size() != count) {
      throw InputError("its {} is '{}', not {} number{}", *keys.begin(), text::excerpt(line), count,
                       count == 1 ? "" : "s");
    }
    return found;
  }

 private:
  std::map<std::string, std::string> values_;
  std::size_t size_ = 0;
};

SampleType element_type(std::string_view name) {
  static const std::map<std::string_view, SampleType> types{
      {"MET_UCHAR", SampleType::of<std::uint8_t>()},
      {"MET_CHAR", SampleType::of<std::int8_t>()},
      {"MET_USHORT", SampleType::of<std::uint16_t>()},
      {"MET_SHORT", SampleType::of<std::int16_t>()},
      {"MET_UINT", SampleType::of<std::uint32_t>()},
      {"MET_INT", SampleType::of<std::int32_t>()},
      {"MET_ULONG", SampleType::of<std::uint32_t>()},
      {"MET_LONG", SampleType::of<std::int32_t>()},
      {"MET_ULONG_LONG", SampleType::of<std::uint64_t>()},
      {"MET_LONG_LONG", SampleType::of<std::int64_t>()},
      {"MET_FLOAT", SampleType::of<float>()},
      {"MET_DOUBLE", SampleType::of<double>()}};
  if (!types.contains(name)) {
    throw InputError("its ElementType '{}' is not supported", text::excerpt(name));
  }
  return types.at(name);
}

/// The frame is LPS, as ours. TransformMatrix lists the axes' directions one after the other.
void read_placement(const HeaderFields& fields, int n, Header& header) {
  std::vector<double> identity(n * n);
  for (int axis = 0; axis < n; ++axis) {
    identity[axis * (n + 1)] = 1;
  }
  const auto axes = fields.numbers({"TransformMatrix", "Rotation", "Orientation"}, n * n, identity);
  const auto spacing = fields.numbers({"ElementSpacing", "ElementSize"}, n, std::vector(n, 1.0));
  const auto offset = fields.numbers({"Offset", "Position", "Origin"}, n, std::vector(n, 0.0));
  const int dimension = std::min(n, 3);
  std::array<double, 3> centre{};
  for (int axis = 0; axis < dimension; ++axis) {
    std::array<double, 3> direction{};
    for (int row = 0; row < dimension; ++row) {
      direction[row] = std::copysign(1.0, spacing[axis]) * axes[axis * n + row];
    }
    header.set_step(axis, direction);
    header.placement.pixel_size[axis] = std::abs(spacing[axis]);
    centre[axis] = offset[axis];
  }
  if (dimension == 2) {
    header.assume_cubic_voxels();
  }
  header.set_first_centre(centre, dimension);
}

}  // namespace

std::unique_ptr<Source> open_metaimage(const Path& path) {
  const HeaderFields fields(path);
  const int dimension = fields.numbers<int>({"NDims"}, 1)[0];
  Header header;
  header.format = "MetaImage";
  header.set_extents(fields.numbers<std::int64_t>({"DimSize"}, dimension));
  if (dimension > 10) {
    throw InputError("it has {} dimensions", dimension);
  }
  header.type = element_type(fields.value({"ElementType"}));
  header.channels = fields.numbers<int>({"ElementNumberOfChannels"}, 1, {1})[0];
  if (header.channels != 1 &&
      (header.type.bytes > 1 || header.channels < 3 || header.channels > 4)) {
    throw InputError("its pixels of {} channels are neither grey nor RGB", header.channels);
  }
  read_placement(fields, dimension, header);

  const std::string_view data_file = fields.value({"ElementDataFile"});
  if (!fields.flag({"BinaryData"}, true) || data_file.starts_with("LIST") ||
      (data_file.find('%') != std::string_view::npos && text::words(data_file).size() > 1)) {
    throw InputError("MetaImage data as text or in several files are not supported");
  }
  const bool local = text::lower_case(data_file) == "local";
  ArrayLayout layout{local ? path : path.parent_path() / data_file, local ? fields.size() : 0};
  layout.deflated = fields.flag({"CompressedData"});
  if (fields.flag({"BinaryDataByteOrderMSB", "ElementByteOrderMSB"})) {
    layout.byte_order = std::endian::big;
  }
  const std::int64_t header_size = fields.numbers<std::int64_t>({"HeaderSize"}, 1, {0})[0];
  if (header_size > 0) {
    layout.start = header_size;
  } else {
    layout.skip = header_size;
  }
  const auto open = [&] { return open_array(header, layout); };
  return local ? open() : in_file(layout.file, open);
}

}  // namespace pixvem::formats
