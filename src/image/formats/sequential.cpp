#include "image/formats/sequential.hpp"

#include <algorithm>

#include "base/error.hpp"

namespace pixvem::formats {

Rescale SequentialSource::read_page(std::int64_t index, std::span<std::byte> page) {
  for (; next_ <= index; ++next_) {
    decode_page(next_, page);
  }
  if (next_ == header_.shape[2]) {
    verify_end();
  }
  return {};
}

RunLengthSource::RunLengthSource(Header header, const FileBlock& block)
    : file_(block.file), bytes_left_(block.size) {
  header_ = std::move(header);
  file_.seek(block.start);
  if (block.size > file_.size() - block.start) {
    throw InputError("it is truncated");
  }
  constexpr double greatest_ratio = 1024;  // a byte codes 255 pixels, and a margin takes none
  require_bytes(header_, header_.total_bytes(), block.size, greatest_ratio);
}

std::byte RunLengthSource::next_byte() {
  const int byte = bytes_left_-- > 0 ? std::getc(file_.handle()) : EOF;
  if (byte == EOF) {
    throw InputError("it is truncated or corrupt: its runs end before the image does");
  }
  return static_cast<std::byte>(byte);
}

void RunLengthSource::decode(std::span<std::byte> bytes) {
  while (!bytes.empty()) {
    if (run_.length == 0) {
      run_ = next_run();
    }
    const auto count = std::min<std::size_t>(run_.length, bytes.size());
    std::ranges::fill(bytes.first(count), run_.value);
    bytes = bytes.subspan(count);
    run_.length -= static_cast<int>(count);
  }
}

void RunLengthSource::verify_end() {
  if (run_.length > 0 || bytes_left_ > 1) {  // one byte may mark the end
    throw InputError("it is corrupt: its runs go on after the image ends");
  }
}

}  // namespace pixvem::formats
