#include "output/formats/vtk_document.hpp"

#include <algorithm>
#include <bit>
#include <ostream>
#include <utility>

#include <fmt/format.h>

#include "base/file.hpp"
#include "output/formats/base64.hpp"
#include "output/formats/text.hpp"

namespace pixvem {

namespace {

/// What precedes each array: its length in bytes.
using ArrayHeader = std::uint64_t;

}  // namespace

VtkDocument::VtkDocument(std::string_view data_set, std::string_view attributes)
    : markup_("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n") {
  // Version 2.2 declares the numbering of Lagrange cells that VTK 9 and ParaView 5.9 brought in.
  markup_ += fmt::format(
      "<VTKFile type=\"{}\" version=\"2.2\" byte_order=\"{}\" header_type=\"UInt64\">\n", data_set,
      std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian");
  open(data_set, attributes);
}

void VtkDocument::open(std::string_view tag, std::string_view attributes) {
  markup_ += fmt::format("<{}{}>\n", tag, attributes);
  open_tags_.emplace_back(tag);
}

void VtkDocument::close() {
  markup_ += fmt::format("</{}>\n", open_tags_.back());
  open_tags_.pop_back();
}

void VtkDocument::add(std::string_view name, std::string_view kind, int components,
                      std::size_t count, std::size_t value_size, Array array) {
  constexpr const char* tensor_names =
      R"( ComponentName0="xx" ComponentName1="yy" ComponentName2="zz")"
      R"( ComponentName3="xy" ComponentName4="yz" ComponentName5="xz")";
  markup_ += fmt::format(
      R"(<DataArray type="{}{}" Name="{}" NumberOfComponents="{}"{} format="appended" offset="{}"/>)"
      "\n",
      kind, 8 * value_size, escape_markup(name), components, components == 6 ? tensor_names : "",
      appended_length_);
  appended_length_ += base64_length(sizeof(ArrayHeader) + count * value_size);
  arrays_.push_back(std::move(array));
}

void VtkDocument::add_deferred(std::string_view name, int components, std::size_t count,
                               std::function<void(const Write&)> provide) {
  const auto array = [count, provide = std::move(provide)](std::ostream& stream) {
    provide([&](std::span<const float> values) {
      const auto fetch = [&](std::size_t first, std::size_t length, char* bytes) {
        std::memcpy(bytes, &values[first], length * sizeof(float));
      };
      encode(count, sizeof(float), fetch, stream);
    });
  };
  add(name, "Float", components, count, sizeof(float), array);
}

void VtkDocument::encode(std::size_t count, std::size_t value_size, const Fetch& fetch,
                         std::ostream& stream) {
  constexpr std::size_t values_per_piece = 1 << 14;
  const ArrayHeader header = count * value_size;
  std::string pending(reinterpret_cast<const char*>(&header), sizeof header);
  for (std::size_t first = 0; first < count && stream; first += values_per_piece) {
    const std::size_t length = std::min(values_per_piece, count - first);
    const std::size_t left_over = pending.size();
    pending.resize(left_over + length * value_size);
    fetch(first, length, &pending[left_over]);
    const std::size_t whole_groups = pending.size() / 3 * 3;
    stream << base64({pending.data(), whole_groups});
    pending.erase(0, whole_groups);
  }
  stream << base64(pending);
}

void VtkDocument::write(const std::filesystem::path& path) {
  while (!open_tags_.empty()) {
    close();
  }
  stream_to_file(path, [&](std::ostream& stream) {
    stream << markup_ << "<AppendedData encoding=\"base64\">\n_";
    for (const Array& array : arrays_) {
      array(stream);
    }
    stream << "\n</AppendedData>\n</VTKFile>\n";
  });
}

}  // namespace pixvem
