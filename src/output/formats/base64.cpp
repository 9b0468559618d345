#include "output/formats/base64.hpp"

#include <openssl/evp.h>

namespace pixvem {

std::string base64(std::string_view bytes) {
  std::string code(base64_length(bytes.size()), '\0');
  EVP_EncodeBlock(reinterpret_cast<unsigned char*>(code.data()),
                  reinterpret_cast<const unsigned char*>(bytes.data()),
                  static_cast<int>(bytes.size()));
  return code;
}

}  // namespace pixvem
