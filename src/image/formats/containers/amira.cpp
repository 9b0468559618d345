#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "image/formats/array.hpp"
#include "image/formats/containers/amira_header.hpp"
#include "image/formats/containers/containers.hpp"
#include "image/formats/containers/dataset.hpp"
#include "image/formats/numbers.hpp"
#include "image/formats/sequential.hpp"
#include "image/units.hpp"

namespace pixvem::formats {
namespace {

template <class Number>
std::vector<Number> amira_numbers(const AmiraHeader& amira, const std::string& path) {
  const AmiraHeader::Words words = amira.value(path);
  std::vector<std::string_view> parts;
  for (const std::string& word : words) {  // they may be in quotes
    std::ranges::copy(text::words(word), std::back_inserter(parts));
  }
  return text::to_numbers<Number>(parts);
}

SampleType amira_sample_type(const AmiraField& field) {
  static const std::map<std::string_view, SampleType> types{
      {"byte", SampleType::of<std::uint8_t>()},    {"sbyte", SampleType::of<std::int8_t>()},
      {"ushort", SampleType::of<std::uint16_t>()}, {"short", SampleType::of<std::int16_t>()},
      {"uint", SampleType::of<std::uint32_t>()},   {"int", SampleType::of<std::int32_t>()},
      {"float", SampleType::of<float>()},          {"double", SampleType::of<double>()}};
  if (!types.contains(field.type)) {
    throw InputError("its type '{}' is not supported", text::excerpt(field.type));
  }
  return types.at(field.type);
}

/// The bounding box joins the centres of the outer pixels. A matrix, column by column, may move it.
void place_lattice(const AmiraHeader& amira, Header& header) {
  if (const auto kind = amira.value("Parameters/CoordType");
      !kind.empty() && kind[0] != "uniform") {
    throw InputError("its coordinates are {}, not uniform", text::excerpt(kind[0]));
  }
  if (amira.value("Parameters/BoundingBox").empty()) {
    return;
  }
  const auto box = amira_numbers<double>(amira, "Parameters/BoundingBox");
  const auto matrix = amira.value("Parameters/TransformationMatrix").empty()
                          ? std::vector<double>{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}
                          : amira_numbers<double>(amira, "Parameters/TransformationMatrix");
  if (box.size() != 6 || matrix.size() != 16) {
    throw InputError("its BoundingBox or its TransformationMatrix is corrupt");
  }
  std::array centre{matrix[12], matrix[13], matrix[14]};
  double size = 1;
  for (int axis = 0; axis < 3; ++axis) {
    if (header.shape[axis] > 1) {  // else it is that of the axis before
      size = (box[2 * axis + 1] - box[2 * axis]) / (header.shape[axis] - 1);
    }
    std::array<double, 3> step{};
    for (int row = 0; row < 3; ++row) {
      step[row] = matrix[4 * axis + row] * size;
      centre[row] += matrix[4 * axis + row] * box[2 * axis];
    }
    header.set_step(axis, step);
  }
  header.set_first_centre(centre);
  if (const auto unit = amira.value("Parameters/Units/Coordinates"); !unit.empty()) {
    header.unit = unit_name(unit[0]);
  }
}

/// Reads on to the end of the next line that is not blank, and returns its first word.
std::string read_amira_marker(InputFile& file) {
  constexpr std::int64_t max_bytes = 1024;
  const std::int64_t start = file.position();
  const std::string text = file.read_up_to(max_bytes);
  const std::size_t end = text.find('\n', text.find_first_not_of(" \t\r\n"));
  const auto words = text::words(std::string_view(text).substr(0, end));
  if (end == std::string::npos || words.empty()) {
    throw InputError("it is truncated or corrupt: its data are missing");
  }
  file.seek(start + static_cast<std::int64_t>(end) + 1);
  return std::string(words[0]);
}

/// Binary data may hold any bytes, so the sections before a field's are passed by their sizes.
std::int64_t find_amira_section(InputFile& file, const AmiraHeader& amira,
                                const AmiraField& field) {
  file.seek(amira.size);
  for (std::string marker; (marker = read_amira_marker(file)) != field.marker;) {
    const auto other = std::ranges::find(amira.fields, marker, &AmiraField::marker);
    if (other == amira.fields.end()) {
      throw InputError("it is corrupt: it has no section {}", text::excerpt(field.marker));
    }
    file.seek(
        file.position() +
        (other->codec.empty()
             ? checked_volume(amira_numbers<std::int64_t>(amira, "define/" + other->location),
                              checked_product({other->components, amira_sample_type(*other).bytes}))
             : checked_product({other->coded_bytes})));
  }
  return file.position();
}

class AmiraText final : public SequentialSource {
 public:
  AmiraText(Header header, InputFile& file, const AmiraHeader& amira, const AmiraField& field) {
    header_ = std::move(header);
    require_bytes(header_, header_.total_bytes(), file.size(), header_.type.bytes);
    file.seek(amira.size);
    text_ = file.read_up_to(file.size());
    const std::size_t start = text_.find('\n' + field.marker);
    rest_ = std::string_view(text_).substr(
        std::min(text_.find('\n', std::min(start, text_.size()) + 1), text_.size()));
  }

 private:
  void decode_page(std::int64_t /*index*/, std::span<std::byte> page) override {
    parse_samples(rest_, header_.type, page);
  }

  std::string text_;
  std::string_view rest_;
};

/// A count of up to 127 is followed by the byte to repeat, and 128 + n by n bytes as they are.
class AmiraRuns final : public RunLengthSource {
 public:
  AmiraRuns(Header header, const FileBlock& block, std::endian byte_order)
      : RunLengthSource(std::move(header), block), byte_order_(byte_order) {}

 private:
  Run next_run() override {
    while (literals_ == 0) {
      const int count = std::to_integer<int>(next_byte());
      if (count < 128) {
        return {next_byte(), count};
      }
      literals_ = count - 128;
    }
    --literals_;
    return {next_byte(), 1};
  }

  void decode_page(std::int64_t /*index*/, std::span<std::byte> page) override {
    decode(page);
    if (byte_order_ != std::endian::native) {
      swap_bytes(page, header_.type.bytes);
    }
  }

  std::endian byte_order_;
  int literals_ = 0;
};

/// Of those on the lattice that are grey or RGBA.
AmiraField choose_amira_field(const AmiraHeader& amira, const Extents& lattice,
                              std::string_view wanted) {
  std::vector<AmiraField> fields = amira.fields;
  std::erase_if(fields, [](const AmiraField& field) {
    const bool colour = field.type == "byte" && (field.components == 3 || field.components == 4);
    return field.location != "Lattice" || (field.components != 1 && !colour);
  });
  if (fields.empty()) {
    throw InputError("it has no lattice with one number at each point");
  }
  std::vector<Dataset> datasets(fields.size());
  std::ranges::transform(fields, datasets.begin(), [&](const AmiraField& field) {
    return Dataset{field.name, lattice};
  });
  return fields[choose_dataset(datasets, wanted)];
}

}  // namespace

std::unique_ptr<Source> open_amira(const Path& path, std::string_view dataset) {
  InputFile file(path);
  const AmiraHeader amira(file);
  const auto lattice = amira_numbers<std::int64_t>(amira, "define/Lattice");
  const AmiraField field = choose_amira_field(amira, lattice, dataset);
  Header header;
  header.format = "Amira";
  header.set_extents(lattice);
  header.type = amira_sample_type(field);
  header.channels = static_cast<int>(field.components);
  note_dataset(header, field.name);
  place_lattice(amira, header);
  if (amira.encoding == "ASCII") {
    return std::make_unique<AmiraText>(std::move(header), file, amira, field);
  }
  if (amira.encoding != "BINARY" && amira.encoding != "BINARY-LITTLE-ENDIAN") {
    throw InputError("its first line says neither ASCII nor BINARY");
  }
  ArrayLayout layout{path, find_amira_section(file, amira, field), field.codec == "HxZip"};
  layout.byte_order = amira.encoding == "BINARY" ? std::endian::big : std::endian::little;
  if (field.codec == "HxByteRLE") {
    return std::make_unique<AmiraRuns>(
        std::move(header), FileBlock{path, layout.start, field.coded_bytes}, layout.byte_order);
  }
  if (!field.codec.empty() && !layout.deflated) {
    throw InputError("its codec '{}' is not supported", text::excerpt(field.codec));
  }
  return open_array(std::move(header), layout);
}

}  // namespace pixvem::formats
