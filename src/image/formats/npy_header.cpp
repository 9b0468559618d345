#include "image/formats/npy_header.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/text.hpp"

namespace pixvem::formats {
namespace {

/// The Python dictionary after the magic string, the version and its own length. Spaces are left
/// out, and quotes made single.
std::string read_dictionary(const std::function<std::string(std::int64_t)>& read_up_to) {
  const auto read = [&](std::int64_t count) {
    std::string bytes = read_up_to(count);
    if (std::ssize(bytes) != count) {
      throw InputError("it is truncated");
    }
    return bytes;
  };
  const int version = static_cast<unsigned char>(read(8)[6]);
  if (version < 1 || version > 3) {
    throw InputError("version {} of the NumPy format is not supported", version);
  }
  const std::string length_bytes = read(version == 1 ? 2 : 4);
  constexpr std::uint32_t max_length = 1 << 20;
  const std::uint32_t length = little_endian(std::as_bytes(std::span(length_bytes)));
  if (length > max_length) {
    throw InputError("its NumPy header is corrupt");
  }
  std::string dictionary = read(length);
  std::erase(dictionary, ' ');
  std::ranges::replace(dictionary, '"', '\'');
  return dictionary;
}

}  // namespace

bool is_real_numpy_type(std::string_view descr) {
  const int bytes = descr.size() > 2 ? text::to_number<int>(descr.substr(2)).value_or(0) : 0;
  return bytes >= 1 && bytes <= 16 && descr.find_first_of("<>|=") == 0 &&
         descr.find_first_of("buif") == 1;
}

NumpyType parse_numpy_type(std::string_view descr) {
  if (!is_real_numpy_type(descr)) {
    throw InputError("its NumPy type '{}' is not one of real numbers", text::excerpt(descr));
  }
  const int bytes = *text::to_number<int>(descr.substr(2));
  const bool boolean = descr[1] == 'b';
  return {{boolean ? SampleType::unsigned_integer : SampleType::Kind{descr[1]}, bytes},
          descr[0] == '>' ? std::endian::big : std::endian::little,
          boolean};
}

NpyHeader read_npy_header(const std::function<std::string(std::int64_t)>& read_up_to) {
  const std::string dictionary = read_dictionary(read_up_to);
  const bool fortran_order = dictionary.find("'fortran_order':True") != std::string::npos;
  if (!fortran_order && dictionary.find("'fortran_order':False") == std::string::npos) {
    throw InputError("its NumPy header is corrupt");
  }
  auto words = text::split(text::between(dictionary, "'shape':(", ')'), ',');
  if (words.back().empty()) {
    words.pop_back();
  }
  return {std::string(text::between(dictionary, "'descr':'", '\'')),
          text::to_numbers<std::int64_t>(words), fortran_order};
}

}  // namespace pixvem::formats
