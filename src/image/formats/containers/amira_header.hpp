#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "image/formats/input_file.hpp"

namespace pixvem::formats {

/// A line such as "Lattice { float[3] Data } @1(HxZip,360731)".
struct AmiraField {
  std::string location;
  std::string type;
  std::int64_t components = 1;
  std::string name;
  std::string marker;  ///< the line before its data, "@1"
  std::string codec;
  std::int64_t coded_bytes = 0;
};

/// The text that starts a file of Amira or Avizo.
struct AmiraHeader {
  using Words = std::vector<std::string>;

  explicit AmiraHeader(InputFile& file);

  /// Empty if there is no such line.
  Words value(const std::string& path) const;

  std::string encoding;  ///< ASCII, BINARY or BINARY-LITTLE-ENDIAN
  /// By paths such as "define/Lattice" and "Parameters/Units/Coordinates".
  std::map<std::string, Words> values;
  std::vector<AmiraField> fields;
  std::int64_t size = 0;  ///< up to the first marker
};

}  // namespace pixvem::formats
