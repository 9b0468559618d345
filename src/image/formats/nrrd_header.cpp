#include "image/formats/nrrd_header.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/text.hpp"
#include "image/formats/input_file.hpp"

namespace pixvem::formats {
namespace {

std::string plain_name(std::string_view name) {
  std::string plain = text::lower_case(name);
  std::erase_if(plain, [](char c) { return c == ' ' || c == '-'; });
  return plain;
}

/// A misspelt one must not pass for one that is missing.
bool is_nrrd_field(std::string_view name) {
  static const Names fields = text::words(
      "axismaxs axismins blocksize byteskip centerings centers content datafile dimension encoding "
      "endian kinds labels lineskip max measurementframe min number oldmax oldmin sampleunits "
      "sizes "
      "space spacedimension spacedirections spaceorigin spaceunits spacings thicknesses type "
      "units");
  return std::ranges::count(fields, name) > 0;
}

}  // namespace

NrrdHeader::NrrdHeader(const std::filesystem::path& path) {
  constexpr std::int64_t max_header_bytes = 1 << 24;
  constexpr std::int64_t chunk_bytes = 1 << 14;
  InputFile file(path);
  std::string rest;
  for (bool is_magic = true; size_ < file.size(); is_magic = false) {
    while (rest.find('\n') == std::string::npos && file.position() < file.size()) {
      if (file.position() > max_header_bytes) {
        throw InputError("it is truncated or corrupt: its NRRD header has no end");
      }
      rest += file.read_up_to(chunk_bytes);
    }
    const std::size_t length = std::min(rest.find('\n'), rest.size() - 1) + 1;
    const std::string line(text::trim(std::string_view(rest).substr(0, length)));
    rest.erase(0, length);
    size_ += static_cast<std::int64_t>(length);
    if (line.empty()) {
      break;
    }
    const std::size_t colon = line.find(':');
    const std::string field = plain_name(line.substr(0, colon));
    if (colon != std::string::npos && is_nrrd_field(field) && line[colon + 1] != '=') {
      fields_[field == "centers" ? "centerings" : field] = text::trim(line.substr(colon + 1));
    } else if (!is_magic && !line.starts_with('#') && line.find(":=") == std::string::npos) {
      throw InputError("it is truncated or corrupt: '{}' is no field of NRRD", text::excerpt(line));
    }
    if (text("datafile").starts_with("LIST")) {  // the names follow
      break;
    }
  }
}

void NrrdHeader::fail(const std::string& field) const {
  throw InputError("it is truncated or corrupt: its NRRD field {} is '{}'", field,
                   text::excerpt(text(field)));
}

std::string_view NrrdHeader::text(const std::string& field) const {
  const auto found = fields_.find(field);
  return found != fields_.end() ? found->second : std::string_view();
}

std::string NrrdHeader::name(const std::string& field) const {
  return plain_name(text(field));
}

std::int64_t NrrdHeader::integer(const std::string& field, std::int64_t usual) const {
  const auto number = text(field).empty() ? usual : text::to_number<std::int64_t>(text(field));
  if (!number) {
    fail(field);
  }
  return *number;
}

std::vector<std::string> NrrdHeader::entries(const std::string& field, std::size_t count) const {
  std::vector<std::string> found;
  for (std::string_view rest = text(field); !rest.empty(); rest = text::trim(rest)) {
    const std::string_view closing = rest[0] == '"' ? "\"" : rest[0] == '(' ? ")" : " \t";
    const std::size_t first = closing.size() == 1 ? 1 : 0;
    const std::size_t end = std::min(rest.find_first_of(closing, first), rest.size());
    found.emplace_back(rest.substr(first, end - first));
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  if (!found.empty() && found.size() != count) {
    fail(field);
  }
  found.resize(count);
  return found;
}

std::vector<double> NrrdHeader::numbers(const std::string& field, std::size_t count) const {
  std::vector<double> found;
  for (const std::string& entry : entries(field, count)) {
    const auto number = entry.empty() ? NAN : text::to_number<double>(entry);
    if (!number) {
      fail(field);
    }
    found.push_back(*number);
  }
  return found;
}

std::vector<std::vector<double>> NrrdHeader::vectors(const std::string& field,
                                                     std::size_t count) const {
  std::vector<std::vector<double>> found;
  for (const std::string& entry : entries(field, count)) {
    found.push_back(text::to_numbers<double>(text::split(entry, ',')));
    if (found.back().empty() && !entry.empty() && plain_name(entry) != "none") {
      fail(field);
    }
  }
  return found;
}

}  // namespace pixvem::formats
