#include "image/formats/containers/zarr_array.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include <fmt/ranges.h>

#include "base/text.hpp"
#include "image/formats/containers/codecs.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/npy_header.hpp"
#include "image/formats/numbers.hpp"

namespace pixvem::formats {
namespace {

constexpr std::size_t crc_bytes = 4;

/// Castagnoli's CRC, with the bits reflected.
std::uint32_t crc32c_of(std::span<const std::byte> bytes) {
  static constexpr auto table = [] {
    std::array<std::uint32_t, 256> remainders{};
    std::iota(remainders.begin(), remainders.end(), 0);
    for (std::uint32_t& remainder : remainders) {
      for (int bit = 0; bit < 8; ++bit) {
        remainder = (remainder >> 1) ^ ((remainder & 1) * 0x82F63B78);
      }
    }
    return remainders;
  }();
  return ~std::accumulate(bytes.begin(), bytes.end(), ~0U, [](std::uint32_t crc, std::byte byte) {
    return (crc >> 8) ^ table[(crc ^ std::to_integer<std::uint32_t>(byte)) & 255];
  });
}

/// The NumPy type of version 2, which version 3 spells as "uint16".
std::string zarr_descr(const Json& metadata) {
  const std::string name = text_of(member(metadata, "data_type"));
  if (const auto type = sample_type_named(name)) {
    return fmt::format("<{}{}", static_cast<char>(type->kind), type->bytes);
  }
  return name == "bool" ? "|b1" : text_of(member(metadata, "dtype"));
}

/// A name and settings. Version 3 may give the name alone.
struct ZarrExtension {
  explicit ZarrExtension(const Json& json)
      : name(text_of(json.is_string() ? json : member(json, "name"))),
        settings(member(json, "configuration")) {}

  const Json& operator[](std::string_view key) const { return member(settings, key); }

  std::string name;
  const Json& settings;
};

/// How a chunk becomes bytes: its axes are ordered, then it is compressed and given a checksum.
class ChunkCoding {
 public:
  ChunkCoding(Extents shape, int sample_bytes)
      : shape_(std::move(shape)), order_(shape_.size()), sample_bytes_(sample_bytes) {
    constexpr std::int64_t max_bytes = std::int64_t{1} << 32;
    if (plain_bytes() > max_bytes) {
      throw InputError("its chunks have {} bytes, and the limit is {}", plain_bytes(), max_bytes);
    }
    std::iota(order_.begin(), order_.end(), 0);
  }

  void read_version_2(const Json& metadata) {
    byte_order_ = parse_numpy_type(zarr_descr(metadata)).byte_order;
    if (text_of(member(metadata, "order")) == "F") {
      std::ranges::reverse(order_);
    }
    for (const char* const key : {"filters", "compressor"}) {
      const Json& codecs = member(metadata, key);
      for (const Json& codec : codecs.is_object() ? Json::array({codecs}) : codecs) {
        add_compression(text_of(member(codec, "id")));
      }
    }
  }

  void read_version_3(const Json& codecs) {
    for (const Json& entry : codecs) {
      const ZarrExtension codec(entry);
      if (codec.name == "transpose") {
        transpose(integers_of(codec["order"]));
      } else if (codec.name == "bytes") {
        byte_order_ = text_of(codec["endian"]) == "big" ? std::endian::big : std::endian::little;
      } else if (codec.name == "crc32c" && !has_checksum_) {
        has_checksum_ = true;
      } else {
        add_compression(codec.name.substr(codec.name.starts_with("numcodecs.") ? 10 : 0));
      }
    }
  }

  const Extents& shape() const { return shape_; }
  std::int64_t plain_bytes() const { return checked_volume(shape_, sample_bytes_); }
  /// If it is not compressed.
  std::int64_t coded_bytes() const { return plain_bytes() + (has_checksum_ ? crc_bytes : 0); }

  /// Of the decoded chunk, along the array's axes.
  Extents strides() const {
    Extents strides(shape_.size());
    std::int64_t stride = sample_bytes_;
    for (auto axis = order_.rbegin(); axis != order_.rend(); stride *= shape_[*axis++]) {
      strides[*axis] = stride;
    }
    return strides;
  }

  Buffer decode(InputFile& file, std::int64_t start, std::int64_t size) const {
    file.seek(start);
    const std::string bytes = file.read_up_to(std::max<std::int64_t>(size, 0));
    auto coded = std::as_bytes(std::span(bytes));
    if (std::ssize(coded) != size ||
        coded.size() <= prefix_bytes_ + (has_checksum_ ? crc_bytes : 0) ||
        (decoder_ == nullptr && size != coded_bytes())) {
      throw InputError("it is truncated or corrupt");
    }
    if (has_checksum_) {
      const std::uint32_t checksum = little_endian(coded.last(crc_bytes));
      coded = coded.first(coded.size() - crc_bytes);
      if (crc32c_of(coded) != checksum) {
        throw InputError("it is corrupt: its checksum is wrong");
      }
    }
    Buffer plain(plain_bytes());
    if (decoder_ != nullptr) {
      decode_all(decoder_, coded.subspan(prefix_bytes_), plain.span());
    } else {
      std::ranges::copy(coded, plain.span().begin());
    }
    if (byte_order_ != std::endian::native) {
      swap_bytes(plain.span(), sample_bytes_);
    }
    return plain;
  }

 private:
  void transpose(Extents order) {
    if (!std::ranges::is_permutation(order, order_)) {
      throw InputError("its Zarr metadata are corrupt: they give no order of the axes");
    }
    std::ranges::transform(order, order.begin(), [&](std::int64_t axis) { return order_[axis]; });
    order_ = std::move(order);
  }

  void add_compression(const std::string& name) {
    if (std::exchange(decoder_, find_decoder(name)) != nullptr || has_checksum_) {
      throw InputError("its codec '{}' follows another, which is not supported", name);
    }
    prefix_bytes_ = name == "lz4" ? 4 : 0;  // the size of the chunk
  }

  Extents shape_;
  Extents order_;  ///< of the stored axes, the slowest first
  int sample_bytes_;
  std::endian byte_order_ = std::endian::little;
  Decoder decoder_ = nullptr;
  std::size_t prefix_bytes_ = 0;
  bool has_checksum_ = false;
};

/// Calls `visit` with the index and the region of each cell of a grid that `region` meets.
template <class Visit>
void for_each_cell(const Region& region, const Extents& cell, const Visit& visit) {
  const std::size_t rank = cell.size();
  Extents first(rank);
  std::ranges::transform(region.start, cell, first.begin(), std::divides());
  Extents index = first;
  for (std::size_t axis = rank; axis > 0;) {
    Region part{Extents(rank), cell};
    std::ranges::transform(index, cell, part.start.begin(), std::multiplies());
    visit(index, part);
    for (axis = rank; axis > 0; --axis) {
      if (++index[axis - 1] * cell[axis - 1] < region.start[axis - 1] + region.count[axis - 1]) {
        break;
      }
      index[axis - 1] = first[axis - 1];
    }
  }
}

/// A file holds one chunk, or it is a shard: many chunks, and an index of their starts and sizes.
class ZarrArray final : public StoredArray {
 public:
  ZarrArray(Path folder, const Json& metadata) : folder_(std::move(folder)) {
    form.extents = integers_of(member(metadata, "shape"));
    form.type = parse_numpy_type(zarr_descr(metadata)).sample;
    const Json& fill = member(metadata, "fill_value");
    fill_ = fill.is_string()                ? text_of(fill)
            : fill == true                  ? "1"
            : fill.is_number() && fill != 0 ? fill.dump()
                                            : "";
    if (member(metadata, "zarr_format") == 2) {
      file_shape_ = chunk_shape(member(metadata, "chunks"));
      coding_.emplace(file_shape_, form.type.bytes).read_version_2(metadata);
      std::error_code ignored;  // before 2021, writers nested their chunks and did not say so
      const bool nested =
          member(metadata, "dimension_separator") == "/" || is_directory(folder_ / "0", ignored);
      separator_ = nested ? "/" : ".";
    } else {
      read_version_3(metadata);
    }
    form.chunk = coding_->shape();
  }

  void read(const Region& region, std::span<std::byte> packed) override {
    for_each_cell(region, file_shape_, [&](const Extents& index, const Region& part) {
      const std::string key = fmt::format("{}{}", prefix_, fmt::join(index, separator_));
      std::error_code error;
      if (!std::filesystem::exists(folder_ / key, error) && !error) {
        fill(part, region, packed);
        return;
      }
      try {
        InputFile file(folder_ / key);
        if (index_coding_) {
          read_shard(file, part, region, packed);
        } else {
          copy(coding_->decode(file, 0, file.size()), part, region, packed);
        }
      } catch (const InputError& failure) {
        throw InputError("chunk {}: {}", key, failure.what());
      }
    });
  }

 private:
  Extents chunk_shape(const Json& json) const {
    constexpr std::size_t max_rank = 32;
    Extents shape = integers_of(json);
    if (shape.size() != form.extents.size() || shape.size() > max_rank) {
      throw InputError("its Zarr metadata give no regular grid of chunks");
    }
    checked_volume(shape);
    return shape;
  }

  void read_version_3(const Json& metadata) {
    file_shape_ = chunk_shape(ZarrExtension(member(metadata, "chunk_grid"))["chunk_shape"]);
    const ZarrExtension keys(member(metadata, "chunk_key_encoding"));
    if ((keys.name != "default" && keys.name != "v2") ||
        !member(metadata, "storage_transformers").empty()) {
      throw InputError("its way to store chunks is not supported");
    }
    const std::string separator = text_of(keys["separator"]);
    separator_ = separator == "." || (separator.empty() && keys.name == "v2") ? "." : "/";
    prefix_ = keys.name == "v2" ? "" : "c" + separator_;

    const Json& codecs = member(metadata, "codecs");
    if (codecs.size() != 1 || ZarrExtension(codecs.front()).name != "sharding_indexed") {
      coding_.emplace(file_shape_, form.type.bytes).read_version_3(codecs);
      return;
    }
    const ZarrExtension sharding(codecs.front());
    coding_.emplace(chunk_shape(sharding["chunk_shape"]), form.type.bytes)
        .read_version_3(sharding["codecs"]);
    Extents entries;
    for (std::size_t axis = 0; axis < file_shape_.size(); ++axis) {
      if (file_shape_[axis] % coding_->shape()[axis] != 0) {
        throw InputError("its Zarr metadata are corrupt: chunks do not fill the shards");
      }
      entries.push_back(file_shape_[axis] / coding_->shape()[axis]);
    }
    entries.push_back(2);
    index_coding_.emplace(entries, sizeof(std::int64_t)).read_version_3(sharding["index_codecs"]);
    index_first_ = text_of(sharding["index_location"]) == "start";
  }

  void read_shard(InputFile& file, const Region& shard, const Region& region,
                  std::span<std::byte> packed) const {
    const std::int64_t size = index_coding_->coded_bytes();
    const Buffer entries = index_coding_->decode(file, index_first_ ? 0 : file.size() - size, size);
    const Extents strides = index_coding_->strides();
    const auto number = [&](std::int64_t offset) {
      return *reinterpret_cast<const std::int64_t*>(&entries.span()[offset]);
    };
    for_each_cell(overlap_of(shard, region), form.chunk,
                  [&](const Extents& index, const Region& part) {
                    std::int64_t entry = 0;
                    for (std::size_t axis = 0; axis < index.size(); ++axis) {
                      entry += index[axis] % index_coding_->shape()[axis] * strides[axis];
                    }
                    constexpr std::int64_t absent = -1;
                    if (number(entry) == absent) {
                      fill(part, region, packed);
                    } else {
                      copy(coding_->decode(file, number(entry), number(entry + strides.back())),
                           part, region, packed);
                    }
                  });
  }

  void copy(const Buffer& chunk, const Region& part, const Region& region,
            std::span<std::byte> packed) const {
    copy_overlap({part, chunk.span().data(), coding_->strides()}, region, packed);
  }

  /// Writers leave out the chunks that hold the fill value alone.
  void fill(const Region& part, const Region& region, std::span<std::byte> packed) const {
    std::vector<std::byte> value(form.type.bytes);
    if (std::string_view text = fill_; !text.empty()) {
      parse_samples(text, form.type, value);
    }
    copy_overlap({part, value.data(), Extents(part.count.size(), 0)}, region, packed);
  }

  Path folder_;
  Extents file_shape_;
  std::string prefix_;
  std::string separator_;
  std::string fill_;  ///< empty for 0
  std::optional<ChunkCoding> coding_;
  std::optional<ChunkCoding> index_coding_;
  bool index_first_ = false;
};

}  // namespace

std::unique_ptr<StoredArray> open_zarr_array(const Path& folder, const Json& metadata) {
  return std::make_unique<ZarrArray>(folder, metadata);
}

bool holds_real_numbers(const Json& metadata) {
  return is_real_numpy_type(zarr_descr(metadata));
}

}  // namespace pixvem::formats
