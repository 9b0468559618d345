#include "image/formats/containers/vtk_data.hpp"

#include <algorithm>
#include <map>
#include <optional>

#include <openssl/evp.h>

#include "base/text.hpp"
#include "image/formats/containers/codecs.hpp"
#include "image/formats/numbers.hpp"

namespace pixvem::formats {
namespace {

/// Bytes or base64, in the file or in the XML, from some place on.
class VtkStream {
 public:
  VtkStream(InputFile& file, std::int64_t start, bool base64)
      : file_(&file), start_(start), base64_(base64) {}

  explicit VtkStream(std::string text) : text_(std::move(text)), base64_(true) {
    std::erase_if(text_, [](char letter) { return letter <= ' '; });
  }

  std::string read(std::int64_t offset, std::int64_t count) const {
    offset += skipped_;
    if (!base64_) {
      return stored(offset, count);
    }
    // Each 4 letters hold 3 bytes.
    const std::int64_t groups = (offset + count + 2) / 3 - offset / 3;
    const std::string letters = stored(offset / 3 * 4, groups * 4);
    std::string bytes(groups * 3, '\0');
    constexpr std::int64_t batch = 1 << 24;  // the library counts in 32 bits
    for (std::int64_t group = 0; group < groups; group += batch) {
      if (EVP_DecodeBlock(reinterpret_cast<unsigned char*>(&bytes[3 * group]),
                          reinterpret_cast<const unsigned char*>(&letters[4 * group]),
                          static_cast<int>(4 * std::min(batch, groups - group))) < 0) {
        throw InputError("its base64 is truncated or corrupt");
      }
    }
    return bytes.substr(offset % 3, count);
  }

  /// The data may be coded in one with their header, or after it with padding between.
  void skip_header(std::int64_t bytes) {
    const std::int64_t letters = (bytes + 2) / 3 * 4;
    if (base64_ && stored(letters - 1, 1) == "=") {
      start_ += letters;
    } else {
      skipped_ = bytes;
    }
  }

 private:
  std::string stored(std::int64_t offset, std::int64_t count) const {
    if (start_ + offset + count > (file_ != nullptr ? file_->size() : std::ssize(text_))) {
      throw InputError("it is truncated");
    }
    if (file_ == nullptr) {
      return text_.substr(start_ + offset, count);
    }
    file_->seek(start_ + offset);
    return file_->read_up_to(count);
  }

  InputFile* file_ = nullptr;
  std::string text_;
  std::int64_t start_ = 0;
  std::int64_t skipped_ = 0;
  bool base64_;
};

/// The sizes that come before binary data.
struct VtkSizes {
  std::int64_t bytes_each;
  std::endian byte_order;

  std::vector<std::int64_t> read(const VtkStream& stream, std::int64_t count) const {
    constexpr std::uint64_t max_size = std::uint64_t{1} << 56;
    const std::string header = stream.read(0, count * bytes_each);
    std::vector<std::int64_t> sizes;
    for (std::size_t at = 0; at < header.size(); at += bytes_each) {
      const std::uint64_t size = bytes_each == 8 ? number_at<std::uint64_t>(header, at, byte_order)
                                                 : number_at<std::uint32_t>(header, at, byte_order);
      sizes.push_back(static_cast<std::int64_t>(std::min(size, max_size)));
    }
    return sizes;
  }
};

void require_vtk_size(bool agrees) {
  if (!agrees) {
    throw InputError("it is corrupt: the size of its array is not that of its extent");
  }
}

class VtkText final : public VtkBytes {
 public:
  VtkText(std::string_view text, SampleType type) : text_(text), type_(type) {}

  /// Each read must lie after the one before.
  void read(std::int64_t offset, std::span<std::byte> bytes) override {
    for (; position_ < offset; position_ += type_.bytes) {
      parse_samples(text_, type_, bytes.first(type_.bytes));
    }
    parse_samples(text_, type_, bytes);
    position_ += std::ssize(bytes);
  }

 private:
  std::string_view text_;
  SampleType type_;
  std::int64_t position_ = 0;
};

class VtkPlain final : public VtkBytes {
 public:
  VtkPlain(VtkStream stream, const VtkSizes& sizes, std::int64_t size)
      : stream_(std::move(stream)) {
    require_vtk_size(sizes.read(stream_, 1)[0] == size);
    stream_.skip_header(sizes.bytes_each);
    stream_.read(size - 1, 1);  // throws if it is truncated
  }

  void read(std::int64_t offset, std::span<std::byte> bytes) override {
    const std::string stored = stream_.read(offset, std::ssize(bytes));
    std::ranges::copy(std::as_bytes(std::span(stored)), bytes.begin());
  }

 private:
  VtkStream stream_;
};

/// The header has the count of blocks, their size, that of the last if it is less, and then the
/// compressed size of each.
class VtkBlocks final : public VtkBytes {
 public:
  VtkBlocks(VtkStream stream, const VtkSizes& sizes, std::int64_t size, Decoder decoder)
      : stream_(std::move(stream)), decoder_(decoder), size_(size) {
    const auto start = sizes.read(stream_, 3);
    block_bytes_ = start[1];
    require_vtk_size(block_bytes_ > 0 && start[0] == (size + block_bytes_ - 1) / block_bytes_);
    const auto header = sizes.read(stream_, 3 + start[0]);
    stream_.skip_header(std::ssize(header) * sizes.bytes_each);
    for (const std::int64_t coded : std::span(header).subspan(3)) {
      starts_.push_back(checked_product({starts_.back() + coded}));
    }
    stream_.read(starts_.back() - 1, 1);  // throws if it is truncated
  }

  void read(std::int64_t offset, std::span<std::byte> bytes) override {
    while (!bytes.empty()) {
      const auto rest = block(offset / block_bytes_).subspan(offset % block_bytes_);
      const std::size_t count = std::min(rest.size(), bytes.size());
      std::ranges::copy(rest.first(count), bytes.begin());
      bytes = bytes.subspan(count);
      offset += static_cast<std::int64_t>(count);
    }
  }

 private:
  std::span<const std::byte> block(std::int64_t index) {
    if (std::exchange(decoded_index_, index) != index) {
      const std::string coded = stream_.read(starts_[index], starts_[index + 1] - starts_[index]);
      decoded_.emplace(std::min(block_bytes_, size_ - index * block_bytes_));
      decode_all(decoder_, std::as_bytes(std::span(coded)), decoded_->span());
    }
    return decoded_->span();
  }

  VtkStream stream_;
  Decoder decoder_;
  std::int64_t size_;
  std::int64_t block_bytes_ = 0;
  std::vector<std::int64_t> starts_{0};
  std::optional<Buffer> decoded_;
  std::int64_t decoded_index_ = -1;
};

Decoder vtk_decoder(std::string_view compressor) {
  static const std::map<std::string_view, std::string_view> codecs{
      {"vtkZLibDataCompressor", "zlib"},
      {"vtkLZ4DataCompressor", "lz4"},
      {"vtkLZMADataCompressor", "lzma"}};
  return find_decoder(codecs.contains(compressor) ? codecs.at(compressor) : compressor);
}

std::string_view vtk_format(pugi::xml_node array) {
  return array.attribute("format").value();
}

}  // namespace

// Appended data start after an underscore. They may be raw bytes, which no XML parser takes.
VtkFile::VtkFile(const std::filesystem::path& path) : file_(path) {
  constexpr std::int64_t least_step = 1 << 16;
  std::size_t underscore = std::string::npos;
  while (underscore == std::string::npos && std::ssize(markup_) < file_.size()) {
    const std::size_t start = markup_.size();
    markup_.resize(std::min<std::int64_t>(2 * start + least_step, file_.size()));
    file_.read(std::as_writable_bytes(std::span(markup_).subspan(start)));
    underscore = markup_.find('_', markup_.find('>', markup_.find("<AppendedData")));
  }
  if (underscore != std::string::npos) {
    appended_start_ = static_cast<std::int64_t>(underscore) + 1;
    markup_.erase(underscore).append("</AppendedData></VTKFile>");
  }
  if (const auto result = document_.load_buffer_inplace(markup_.data(), markup_.size()); !result) {
    throw InputError("its XML is truncated or corrupt: {}", result.description());
  }
}

std::endian VtkFile::byte_order(pugi::xml_node array) const {
  if (vtk_format(array) == "ascii") {
    return std::endian::native;
  }
  const std::string_view order = root().attribute("byte_order").value();
  return order == "BigEndian" ? std::endian::big : std::endian::little;
}

std::unique_ptr<VtkBytes> VtkFile::open(pugi::xml_node array, SampleType type, std::int64_t size) {
  if (vtk_format(array) == "ascii") {
    return std::make_unique<VtkText>(array.child_value(), type);
  }
  const auto offset = text::to_number<std::int64_t>(array.attribute("offset").value());
  const bool appended = vtk_format(array) == "appended";
  if (appended && (appended_start_ == 0 || !offset || *offset < 0 || *offset > file_.size())) {
    throw InputError("it is truncated or corrupt: its appended data are missing");
  }
  const std::string_view encoding = root().child("AppendedData").attribute("encoding").value();
  VtkStream stream = appended ? VtkStream(file_, appended_start_ + *offset, encoding != "raw")
                              : VtkStream(array.child_value());
  const std::string_view header_type = root().attribute("header_type").value();
  const VtkSizes sizes{header_type == "UInt64" ? 8 : 4, byte_order(array)};
  const std::string_view compressor = root().attribute("compressor").value();
  if (compressor.empty()) {
    return std::make_unique<VtkPlain>(std::move(stream), sizes, size);
  }
  return std::make_unique<VtkBlocks>(std::move(stream), sizes, size, vtk_decoder(compressor));
}

}  // namespace pixvem::formats
