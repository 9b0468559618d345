#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "base/text.hpp"
#include "image/formats/array.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/units.hpp"

namespace pixvem::formats {
namespace {

/// Headers that are written by hand have comments after their values.
std::string_view without_comment(std::string_view value) {
  for (const std::string_view mark : {" #", "\t#", " //", "\t//"}) {
    value = value.substr(0, value.find(mark));
  }
  return text::trim(value);
}

/// The lines "Key = value" of an .mha or .mhd file. Data that are LOCAL follow ElementDataFile.
class HeaderFields {
 public:
  using Synonyms = std::initializer_list<const char*>;

  explicit HeaderFields(const Path& path) {
    constexpr std::int64_t max_header_bytes = 1 << 20;
    const std::string start = InputFile(path).read_up_to(max_header_bytes);
    while (size_ < start.size() && !holds_data()) {
      const auto rest = std::string_view(start).substr(size_);
      const auto line = rest.substr(0, rest.find('\n'));
      size_ += line.size() + 1;
      if (const std::size_t sign = line.find_first_of("=:"); sign != std::string_view::npos) {
        values_[std::string(text::trim(line.substr(0, sign)))] =
            without_comment(line.substr(sign + 1));
      }
    }
    if (value({"ElementDataFile"}).empty()) {
      throw InputError("it is truncated or corrupt: its header has no ElementDataFile");
    }
  }

  bool holds_data() const { return text::lower_case(value({"ElementDataFile"})) == "local"; }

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

  /// `count` numbers, or `fallback` if there is one and the line is missing. As in MetaIO, any
  /// text may follow them.
  template <class Number>
  std::vector<Number> numbers(Synonyms keys, std::size_t count,
                              std::vector<Number> fallback = {}) const {
    const std::string_view line = value(keys);
    auto words = text::words(line.substr(0, line.find_first_of("#/")));
    words.erase(std::ranges::find_if_not(
                    words, [](auto word) { return text::to_number<double>(word).has_value(); }),
                words.end());
    auto found = line.empty() ? std::move(fallback) : text::to_numbers<Number>(words);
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
  if (const std::string unit = unit_name(fields.value({"DistanceUnits"})); unit != "?") {
    header.unit = unit;
  }
}

/// As MetaIO does, looks for a missing file under its gzipped name.
Path find_data_file(const Path& named) {
  std::error_code ignored;
  const Path gzipped = named.string() + ".gz";
  return !exists(named, ignored) && exists(gzipped, ignored) ? gzipped : named;
}

/// Tools for pore networks gzip the data without saying so in the header.
std::unique_ptr<Source> open_data_file(Header header, ArrayLayout layout) {
  if (layout.deflated) {
    return open_array(std::move(header), layout);
  }
  std::int64_t size = InputFile(layout.file).size();
  if (size != layout.start + header.total_bytes() && is_gzipped(layout.file)) {
    layout.deflated = true;
    size = inflated_size(layout.file, layout.start + header.total_bytes());
    layout.skip = layout.skip == ArrayLayout::all_but_array
                      ? std::max<std::int64_t>(size - header.total_bytes(), 0)
                      : layout.skip + std::exchange(layout.start, 0);
  }
  if (layout.start == 0 && layout.skip == 0 && size > header.total_bytes() + 2) {  // or a line end
    header.warnings.push_back(
        fmt::format("{} holds {} bytes, but DimSize and ElementType describe only the first {}",
                    layout.file.filename().string(), size, header.total_bytes()));
  }
  return open_array(std::move(header), layout);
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
  const bool local = fields.holds_data();
  ArrayLayout layout{local ? path : find_data_file(path.parent_path() / data_file),
                     local ? fields.size() : 0};
  layout.deflated = fields.flag({"CompressedData"});
  if (fields.flag({"BinaryDataByteOrderMSB", "ElementByteOrderMSB"})) {
    layout.byte_order = std::endian::big;
  }
  const std::int64_t header_size = fields.numbers<std::int64_t>({"HeaderSize"}, 1, {0})[0];
  if (header_size < ArrayLayout::all_but_array || header_size > std::int64_t{1} << 56) {
    throw InputError("its HeaderSize is {}", header_size);
  }
  if (header_size > 0) {
    layout.start = header_size;
  } else {
    layout.skip = header_size;
  }
  return local ? open_array(header, layout)
               : in_file(layout.file, [&] { return open_data_file(header, layout); });
}

}  // namespace pixvem::formats
