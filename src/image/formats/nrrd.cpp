#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <functional>
#include <map>
#include <optional>

#include "base/memory_budget.hpp"
#include "base/text.hpp"
#include "image/formats/array.hpp"
#include "image/formats/containers/codecs.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/nrrd_header.hpp"
#include "image/formats/numbers.hpp"
#include "image/units.hpp"

namespace pixvem::formats {
namespace {

SampleType nrrd_sample_type(const NrrdHeader& nrrd) {
  static const std::vector<std::pair<SampleType, std::string_view>> spellings{
      {SampleType::of<std::int8_t>(), "signedchar"},
      {SampleType::of<std::uint8_t>(), "uchar unsignedchar"},
      {SampleType::of<std::int16_t>(), "short shortint signedshort signedshortint"},
      {SampleType::of<std::uint16_t>(), "ushort unsignedshort unsignedshortint"},
      {SampleType::of<std::int32_t>(), "int signedint"},
      {SampleType::of<std::uint32_t>(), "uint unsignedint"},
      {SampleType::of<std::int64_t>(), "longlong longlongint signedlonglong signedlonglongint"},
      {SampleType::of<std::uint64_t>(), "ulonglong unsignedlonglong unsignedlonglongint"},
      {SampleType::of<float>(), "float"},
      {SampleType::of<double>(), "double"}};
  const std::string name = nrrd.name("type");
  for (const auto& [type, words] : spellings) {
    if (name == type.name() || name == type.name() + "_t" ||
        std::ranges::count(text::words(words), name) > 0) {
      return type;
    }
  }
  throw InputError("it is truncated or corrupt: its NRRD type, '{}', is not one of numbers",
                   text::excerpt(nrrd.text("type")));
}

/// What a header says of each axis. That of a pixel's components is not among them.
struct NrrdAxis {
  std::int64_t size;
  std::vector<double> direction;
  double spacing;
  double min;
  double max;
  bool has_nodes;  ///< `min` and `max` are then the centres of pixels, and else their sides
  std::string unit;
};

std::vector<NrrdAxis> read_axes(const NrrdHeader& nrrd, Header& header) {
  constexpr int most_axes = 16;
  const std::int64_t count = nrrd.integer("dimension", 0);
  const auto sizes = text::to_numbers<std::int64_t>(text::words(nrrd.text("sizes")));
  if (count < 1 || count > most_axes || std::ssize(sizes) != count) {
    throw InputError("it is truncated or corrupt: its NRRD dimension and sizes do not agree");
  }
  const auto directions = nrrd.vectors("spacedirections", count);
  const auto spacings = nrrd.numbers("spacings", count);
  const auto mins = nrrd.numbers("axismins", count);
  const auto maxs = nrrd.numbers("axismaxs", count);
  const auto centerings = nrrd.entries("centerings", count);
  const auto units = nrrd.entries("units", count);

  const std::string kind = text::lower_case(nrrd.entries("kinds", count).front());
  const bool has_components =
      std::ranges::count(Names{"", "none", "???", "domain", "space", "time"}, kind) == 0;
  if (has_components) {
    if (sizes[0] != 1 &&
        (header.type.bytes > 1 || sizes[0] < 3 || sizes[0] > 4 || kind == "list")) {
      throw InputError("its pixels of {} components are neither grey nor RGB", sizes[0]);
    }
    header.channels = static_cast<int>(sizes[0]);
  }
  std::vector<NrrdAxis> axes;
  for (int a = has_components ? 1 : 0; a < count; ++a) {
    axes.push_back({sizes[a], directions[a], spacings[a], mins[a], maxs[a],
                    text::lower_case(centerings[a]) == "node", units[a]});
  }
  header.set_extents(std::span(sizes).last(axes.size()));
  return axes;
}

/// The space that a header's vectors are in.
class NrrdSpace {
 public:
  NrrdSpace(const NrrdHeader& nrrd, const std::vector<NrrdAxis>& axes) {
    const std::string name = nrrd.name("space");
    const bool has_time = name.ends_with('t');
    const bool is_flat = name == "rightup" || name == "rightdown";
    dimension_ = name.empty() ? std::clamp<std::int64_t>(nrrd.integer("spacedimension", 0), 0, 8)
                 : is_flat    ? 2
                              : 3 + (has_time || name.ends_with("time"));
    const bool is_ras = name.starts_with("rightanterior") || name.starts_with("ras");
    const bool is_las = name.starts_with("leftanterior") || name.starts_with("las");
    std::vector<std::string> given = nrrd.entries("spaceunits", dimension_);
    given.resize(3);
    std::array<std::string, 3> units;
    for (std::size_t a = 0; a < 3; ++a) {
      units[a] = given[a].empty() && a < axes.size() ? axes[a].unit : given[a];
    }
    unit = unit_name(units[0]);
    factors = factors_to_first_unit(units);
    signs_ = {is_ras ? -1.0 : 1, is_ras || is_las ? -1.0 : 1, 1};
  }

  std::int64_t dimension() const { return dimension_; }

  /// In LPS and in one unit, with 0 for what it lacks.
  std::array<double, 3> to_lps(const std::vector<double>& vector) const {
    if (!vector.empty() && std::ssize(vector) != dimension_) {
      throw InputError("it is truncated or corrupt: a vector does not fit its NRRD space");
    }
    std::array<double, 3> lps{};
    for (std::size_t row = 0; row < std::min<std::size_t>(vector.size(), 3); ++row) {
      lps[row] = std::isnan(vector[row]) ? 0 : vector[row] * factors[row] * signs_[row];
    }
    return lps;
  }

  std::string unit;
  std::array<double, 3> factors{};  ///< from the unit of each axis to that one

 private:
  std::int64_t dimension_;
  std::array<double, 3> signs_{};
};

void read_nrrd_placement(const NrrdHeader& nrrd, const std::vector<NrrdAxis>& axes,
                         Header& header) {
  const NrrdSpace space(nrrd, axes);
  header.unit = space.unit;
  std::array<double, 3> centre = space.to_lps(nrrd.vectors("spaceorigin", 1).front());
  bool spaced_slices = axes.size() > 2;
  for (int a = 0; a < std::min<int>(3, std::ssize(axes)); ++a) {
    const NrrdAxis& axis = axes[a];
    std::array<double, 3> step = space.to_lps(axis.direction);
    if (step == std::array<double, 3>{}) {  // the older fields, for each axis on its own
      const double from_ends = (axis.max - axis.min) / (axis.size - (axis.has_nodes ? 1 : 0));
      const double spacing = std::isfinite(axis.spacing) ? axis.spacing : from_ends;
      step[a] = std::isnormal(spacing) ? spacing * space.factors[a] : 1;
      spaced_slices = spaced_slices && (a < 2 || std::isnormal(spacing));
      if (std::isfinite(axis.min)) {
        centre[a] = axis.min * space.factors[a] + (axis.has_nodes ? 0 : step[a] / 2);
      }
    }
    header.set_step(a, step);
  }
  if (!spaced_slices) {
    header.set_step(2, header.normal());
    header.assume_cubic_voxels();
  }
  header.set_first_centre(centre, axes.size() == 2 && space.dimension() < 3 ? 2 : 3);
}

ArrayLayout find_nrrd_data(const NrrdHeader& nrrd, const Path& path) {
  const std::string_view name = nrrd.text("datafile");
  if (name.starts_with("LIST") || (name.find('%') != name.npos && text::words(name).size() > 3)) {
    throw InputError("NRRD data in several files are not supported");
  }
  ArrayLayout layout{
      .file = name.empty() ? path : path.parent_path() / name,
      .start = name.empty() ? nrrd.size() : 0,
      .skip = nrrd.integer("byteskip", 0),
      .byte_order = nrrd.name("endian") == "big" ? std::endian::big : std::endian::little};
  InputFile file =
      name.empty() ? InputFile(path) : in_file(layout.file, [&] { return InputFile(layout.file); });
  file.seek(layout.start);
  for (std::int64_t lines = nrrd.integer("lineskip", 0); lines > 0; ++layout.start) {
    const int letter = std::fgetc(file.handle());
    if (letter == EOF) {
      throw InputError("it is truncated");
    }
    lines -= letter == '\n';
  }
  return layout;
}

void decode_hex(std::string digits, std::span<std::byte> bytes) {
  std::erase_if(digits, [](unsigned char letter) { return std::isspace(letter) != 0; });
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const char* pair = digits.data() + 2 * i;
    std::uint8_t value = 0;
    if (2 * i + 2 > digits.size() || std::from_chars(pair, pair + 2, value, 16).ptr != pair + 2) {
      throw InputError("its hexadecimal data are truncated or corrupt");
    }
    bytes[i] = std::byte{value};
  }
}

/// A zero is followed by the length of its run: in a byte, or after another zero in two, low first.
void decode_zero_runs(std::string_view coded, std::span<std::byte> bytes) {
  const auto next = [&]() -> std::size_t {
    if (coded.empty()) {
      throw InputError("its run-length data are truncated or corrupt");
    }
    const auto value = static_cast<unsigned char>(coded.front());
    coded.remove_prefix(1);
    return value;
  };
  std::ranges::fill(bytes, std::byte{0});
  for (std::size_t i = 0; i < bytes.size();) {
    if (const std::size_t value = next(); value != 0) {
      bytes[i++] = static_cast<std::byte>(value);
    } else if (const std::size_t run = next(); run != 0) {
      i += run;
    } else {
      i += next();
      i += 256 * next();
    }
  }
}

/// For the rare encodings, which are decoded all at once.
class DecodedNrrd final : public Source {
 public:
  enum class Encoding { text, hex, zero_runs, bzip2 };

  DecodedNrrd(Header header, ArrayLayout layout, Encoding encoding)
      : layout_(std::move(layout)), encoding_(encoding) {
    constexpr double best_compression = 1e5;
    const bool is_compressed = encoding == Encoding::bzip2 || encoding == Encoding::zero_runs;
    header_ = std::move(header);
    const std::int64_t available = InputFile(layout_.file).size() - layout_.start;
    if (layout_.skip < 0 || layout_.skip > available) {
      throw InputError("it is truncated or corrupt: it has no data at byte {}", layout_.skip);
    }
    require_bytes(header_, header_.total_bytes(), available,
                  is_compressed ? best_compression : header_.type.bytes);
  }

  Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    if (!all_) {
      decode();
    }
    std::ranges::copy(samples().subspan(index * page.size(), page.size()), page.begin());
    return {};
  }

 private:
  std::span<std::byte> samples() const { return all_->span().last(header_.total_bytes()); }

  /// Bytes are skipped after a decompression, and before any other decoding.
  void decode() {
    const std::int64_t skipped_later = encoding_ == Encoding::bzip2 ? layout_.skip : 0;
    InputFile file(layout_.file);
    MemoryBudget::require(1.0 * file.size() + header_.total_bytes(), "it",
                          "Save it raw or gzipped");
    file.seek(layout_.start + layout_.skip - skipped_later);
    std::string coded = file.read_up_to(file.size() - file.position());
    all_.emplace(skipped_later + header_.total_bytes());
    if (encoding_ == Encoding::text) {
      std::ranges::replace(coded, ',', ' ');
      std::string_view words = coded;
      parse_samples(words, header_.type, samples());
      return;
    }
    if (encoding_ == Encoding::hex) {
      decode_hex(std::move(coded), samples());
    } else if (encoding_ == Encoding::zero_runs) {
      decode_zero_runs(coded, samples());
    } else {
      decode_all(find_decoder("bz2"), std::as_bytes(std::span(coded)), all_->span());
    }
    if (layout_.byte_order != std::endian::native) {
      swap_bytes(samples(), header_.type.bytes);
    }
  }

  ArrayLayout layout_;
  Encoding encoding_;
  std::optional<Buffer> all_;
};

}  // namespace

std::unique_ptr<Source> open_nrrd(const Path& path) {
  using enum DecodedNrrd::Encoding;
  static const std::map<std::string, DecodedNrrd::Encoding> rare{
      {"txt", text},  {"text", text},   {"ascii", text},   {"hex", hex},
      {"bz2", bzip2}, {"bzip2", bzip2}, {"zrl", zero_runs}};
  const NrrdHeader nrrd(path);
  Header header;
  header.format = "NRRD";
  header.type = nrrd_sample_type(nrrd);
  read_nrrd_placement(nrrd, read_axes(nrrd, header), header);

  ArrayLayout layout = find_nrrd_data(nrrd, path);
  const std::string encoding = nrrd.name("encoding");
  const bool is_text = rare.contains(encoding) && rare.at(encoding) == text;
  if (const std::string endian = nrrd.name("endian");
      header.type.bytes > 1 && !is_text && endian != "little" && endian != "big") {
    throw InputError("it is truncated or corrupt: its NRRD header names no byte order");
  }
  if (rare.contains(encoding)) {
    return std::make_unique<DecodedNrrd>(std::move(header), std::move(layout), rare.at(encoding));
  }
  layout.deflated = encoding == "gz" || encoding == "gzip";
  if (!layout.deflated && encoding != "raw") {
    throw InputError("it is truncated or corrupt: its NRRD encoding is none that pixvem reads");
  }
  return open_array(std::move(header), layout);
}

}  // namespace pixvem::formats
