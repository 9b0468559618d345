#include "image/formats/array.hpp"

#include <algorithm>
#include <optional>

#include <zlib.h>

#include "base/error.hpp"
#include "image/formats/input_file.hpp"

namespace pixvem::formats {
namespace {

constexpr std::int64_t chunk_bytes = 1 << 16;

/// Inflates a file from its current position on.
class Inflater {
 public:
  explicit Inflater(InputFile& file) : file_(file) {
    constexpr int zlib_or_gzip = 32;
    if (inflateInit2(&stream_, MAX_WBITS + zlib_or_gzip) != Z_OK) {
      throw std::bad_alloc();
    }
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  void read(std::span<std::byte> bytes) {
    while (!bytes.empty()) {
      if (ended_) {  // a gzip file may be several streams in a row
        inflateReset(&stream_);
      }
      bytes = bytes.subspan(inflate_some(bytes));
    }
  }

  void skip(std::int64_t count) {
    const Buffer scrap(chunk_bytes);
    for (; count > 0; count -= chunk_bytes) {
      read(scrap.span().first(std::min(count, chunk_bytes)));
    }
  }

  /// Reads on to the checksum, which is all that reveals most damage.
  void verify() {
    const Buffer scrap(chunk_bytes);
    while (!ended_) {
      inflate_some(scrap.span());
    }
  }

  /// Reads on to the end of the last stream, and counts the bytes.
  std::int64_t count_rest() {
    const Buffer scrap(chunk_bytes);
    std::int64_t count = 0;
    while (!ended_ || stream_.avail_in > 0 || file_.position() < file_.size()) {
      if (ended_) {
        inflateReset(&stream_);
      }
      count += static_cast<std::int64_t>(inflate_some(scrap.span()));
    }
    return count;
  }

 private:
  std::size_t inflate_some(std::span<std::byte> bytes) {
    if (stream_.avail_in == 0) {
      input_ = file_.read_up_to(chunk_bytes);
      stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
      stream_.avail_in = static_cast<uInt>(input_.size());
    }
    const auto room = static_cast<uInt>(std::min<std::size_t>(bytes.size(), 1U << 30));
    stream_.next_out = reinterpret_cast<Bytef*>(bytes.data());
    stream_.avail_out = room;
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw InputError("its compressed data are {}",
                       status == Z_BUF_ERROR ? "truncated" : "corrupt");
    }
    ended_ = status == Z_STREAM_END;
    return room - stream_.avail_out;
  }

  InputFile& file_;
  z_stream stream_{};
  std::string input_;
  bool ended_ = false;
};

class ArraySource final : public Source {
 public:
  ArraySource(Header header, const ArrayLayout& layout) : layout_(layout), file_(layout.file) {
    header_ = std::move(header);
    file_.seek(layout.start);
    const std::int64_t available = file_.size() - layout.start;
    const double ratio = layout.deflated ? deflate_ratio : 1;
    if (layout.skip == ArrayLayout::all_but_array && !layout.deflated) {
      layout_.skip = std::max<std::int64_t>(available - header_.total_bytes(), 0);
    }
    if (layout_.skip < 0 || static_cast<double>(layout_.skip) > ratio * available) {
      throw InputError("it is truncated or corrupt: it has no data at byte {}", layout.skip);
    }
    require_bytes(header_, layout_.skip + header_.total_bytes(), available, ratio);
    if (layout.deflated) {
      inflater_.emplace(file_);
    }
  }

  Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    const std::int64_t offset = layout_.skip + index * header_.page_bytes();
    if (inflater_) {
      inflater_->skip(offset - inflated_);
      inflater_->read(page);
      inflated_ = offset + header_.page_bytes();
      if (index + 1 == header_.shape[2]) {
        inflater_->verify();
      }
    } else {
      file_.seek(layout_.start + offset);
      file_.read(page);
    }
    if (layout_.byte_order != std::endian::native) {
      swap_bytes(page, header_.type.bytes);
    }
    return layout_.rescale;
  }

 private:
  ArrayLayout layout_;
  InputFile file_;
  std::optional<Inflater> inflater_;
  std::int64_t inflated_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_array(Header header, const ArrayLayout& layout) {
  return std::make_unique<ArraySource>(std::move(header), layout);
}

bool is_gzipped(const std::filesystem::path& path) {
  return InputFile(path).read_up_to(3) == "\x1F\x8B\x08";
}

std::int64_t inflated_size(const std::filesystem::path& path, std::int64_t expected) {
  InputFile file(path);
  std::array<std::byte, 4> field{};
  file.seek(file.size() - std::ssize(field));
  file.read(field);
  if (little_endian(field) == static_cast<std::uint32_t>(expected)) {
    return expected;
  }
  file.seek(0);
  return Inflater(file).count_rest();
}

void verify_deflated(const std::filesystem::path& path, std::int64_t start) {
  InputFile file(path);
  file.seek(start);
  Inflater(file).verify();
}

std::string inflate_start(const std::filesystem::path& path, std::size_t count) {
  InputFile file(path);
  std::string bytes(count, '\0');
  Inflater(file).read(std::as_writable_bytes(std::span(bytes)));
  return bytes;
}

}  // namespace pixvem::formats
