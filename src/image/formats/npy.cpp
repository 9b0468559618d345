#include <algorithm>
#include <cstring>

#include "base/text.hpp"
#include "image/formats/array.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"

namespace pixvem::formats {
namespace {

/// An array in Fortran order, where z runs fastest. The stored pages are planes of constant x.
class TransposedSource final : public Source {
 public:
  TransposedSource(const Header& header, const ArrayLayout& layout) {
    header_ = header;
    Header stored = header;
    std::ranges::reverse(stored.shape);
    stored_ = open_array(std::move(stored), layout);
  }

  Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    const auto [nx, ny, nz] = header_.shape;
    const int bytes = header_.type.bytes;
    if (all_.empty()) {
      all_.resize(header_.total_bytes());
      for (std::int64_t i = 0; i < nx; ++i) {
        stored_->read_page(i, std::span(all_).subspan(i * ny * nz * bytes, ny * nz * bytes));
      }
    }
    for (std::int64_t i = 0; i < nx; ++i) {
      for (std::int64_t j = 0; j < ny; ++j) {
        std::memcpy(&page[(i + nx * j) * bytes], &all_[(index + nz * (j + ny * i)) * bytes], bytes);
      }
    }
    return {};
  }

 private:
  std::unique_ptr<Source> stored_;
  std::vector<std::byte> all_;
};

/// The Python dictionary after the magic string, the version and its own length. Spaces are left
/// out, and quotes made single.
std::string read_dictionary(InputFile& file) {
  std::array<std::byte, 8> magic_and_version{};
  file.read(magic_and_version);
  const int version = std::to_integer<int>(magic_and_version[6]);
  if (version < 1 || version > 3) {
    throw InputError("version {} of the NumPy format is not supported", version);
  }
  std::array<std::byte, 4> length_bytes{};
  file.read(std::span(length_bytes).first(version == 1 ? 2 : 4));
  const std::uint32_t length = little_endian(length_bytes);
  std::string dictionary = file.read_up_to(length);
  if (dictionary.size() != length) {
    throw InputError("it is truncated");
  }
  std::erase(dictionary, ' ');
  std::ranges::replace(dictionary, '"', '\'');
  return dictionary;
}

/// Reads a byte order, a kind and a size, as in "<u2".
void parse_descr(std::string_view descr, Header& header, ArrayLayout& layout) {
  const int bytes = descr.size() > 2 ? text::to_number<int>(descr.substr(2)).value_or(0) : 0;
  if (bytes < 1 || bytes > 16 ||
      std::string_view("<>|=").find(descr[0]) == std::string_view::npos ||
      std::string_view("buif").find(descr[1]) == std::string_view::npos) {
    throw InputError("its NumPy type '{}' is not one of real numbers", text::excerpt(descr));
  }
  const bool boolean = descr[1] == 'b';
  header.type = {boolean ? SampleType::unsigned_integer : SampleType::Kind{descr[1]}, bytes};
  header.meaning = boolean ? "booleans" : "";
  layout.byte_order = descr[0] == '>' ? std::endian::big : std::endian::little;
}

}  // namespace

std::unique_ptr<Source> open_npy(const Path& path) {
  InputFile file(path);
  const std::string dictionary = read_dictionary(file);
  Header header;
  header.format = "NumPy";
  ArrayLayout layout{path, file.position()};
  parse_descr(text::between(dictionary, "'descr':'", '\''), header, layout);

  auto words = text::split(text::between(dictionary, "'shape':(", ')'), ',');
  if (words.back().empty()) {
    words.pop_back();
  }
  auto extents = text::to_numbers<std::int64_t>(words);
  std::ranges::reverse(extents);
  while (extents.size() > 3 && extents.front() == 1) {  // one component
    extents.erase(extents.begin());
  }
  header.set_extents(extents);

  if (dictionary.find("'fortran_order':True") != std::string::npos) {
    return std::make_unique<TransposedSource>(header, layout);
  }
  if (dictionary.find("'fortran_order':False") == std::string::npos) {
    throw InputError("its NumPy header is corrupt");
  }
  return open_array(std::move(header), layout);
}

}  // namespace pixvem::formats
