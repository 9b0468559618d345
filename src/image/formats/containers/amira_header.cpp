#include "image/formats/containers/amira_header.hpp"

#include <algorithm>
#include <span>

#include "base/error.hpp"
#include "base/text.hpp"

namespace pixvem::formats {
namespace {

/// Splits a header into words, texts in quotes, and the signs that part them. Comments are left
/// out. It ends at the first line that starts with a marker.
class AmiraTokens {
 public:
  explicit AmiraTokens(std::string_view text) : rest_(text) {}

  std::size_t bytes_left() const { return rest_.size(); }

  /// Empty at the end.
  std::string_view next() {
    take(rest_.find_first_not_of(" \t\r="));
    if (rest_.starts_with('#')) {
      take(rest_.find('\n'));
    }
    if (rest_.empty()) {
      throw InputError("it is truncated or corrupt: its header is followed by no data");
    }
    if (rest_.starts_with("\n@")) {
      return {};
    }
    if (rest_.starts_with('"')) {
      std::size_t end = 1;
      while (end < rest_.size() && rest_[end] != '"') {
        end += rest_[end] == '\\' ? 2 : 1;
      }
      return take(end + 1);
    }
    return take(std::max<std::size_t>(rest_.find_first_of(" \t\r=\n{}[](),\""), 1));
  }

 private:
  std::string_view take(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view rest_;
};

bool is_amira_sign(std::string_view token) {
  return token.size() == 1 && std::string_view("\n{}[](),").find(token) != std::string_view::npos;
}

/// Reads lines of a key and its values, and the blocks within, up to the closing brace. Only the
/// outer two levels are kept.
void read_amira_block(AmiraTokens& tokens, std::string name, AmiraHeader& header) {
  std::vector<std::string> blocks{std::move(name)};
  AmiraHeader::Words line;
  while (!blocks.empty()) {
    const std::string_view token = tokens.next();
    if (token.empty()) {
      throw InputError("its header is corrupt: a brace is not closed");
    }
    if (!is_amira_sign(token)) {
      line.emplace_back(token.starts_with('"') ? text::between(token, "\"", '"') : token);
      continue;
    }
    if (token == "{") {
      blocks.push_back(line.empty() ? "" : line[0]);
    } else if (!line.empty() && blocks.size() <= 2) {
      const std::string block = blocks.size() == 1 ? blocks[0] : blocks[0] + '/' + blocks[1];
      header.values[block + '/' + line[0]].assign(line.begin() + 1, line.end());
    }
    if (token == "}") {
      blocks.pop_back();
    }
    line.clear();
  }
}

AmiraField parse_amira_field(AmiraHeader::Words words) {
  AmiraField field;
  const auto components = words.size() > 2 ? text::to_number<int>(words[2]) : std::nullopt;
  if (components) {
    field.components = *components;
    words.erase(words.begin() + 2);
  }
  words.resize(6);
  field.location = words[0];
  field.type = words[1];
  field.name = words[2];
  field.marker = words[3];
  field.codec = words[4];
  field.coded_bytes = text::to_number<std::int64_t>(words[5]).value_or(0);
  return field;
}

}  // namespace

AmiraHeader::AmiraHeader(InputFile& file) {
  constexpr std::int64_t max_header_bytes = 1 << 24;
  const std::string start = file.read_up_to(max_header_bytes);
  for (const std::string_view word :
       text::words(std::string_view(start).substr(0, start.find('\n')))) {
    if (word == "ASCII" || word.starts_with("BINARY")) {
      encoding = word;
    }
  }
  AmiraTokens tokens(start);
  Words line;
  for (bool ended = false; !ended;) {
    const std::string_view token = tokens.next();
    ended = token.empty();
    if (token == "{" && line.size() == 1 && !values.contains("define/" + line[0])) {
      read_amira_block(tokens, std::exchange(line, {})[0], *this);
    } else if (!ended && !is_amira_sign(token)) {
      line.emplace_back(token);
    } else if (ended || (token == "\n" && line != Words{"Parameters"})) {
      if (line.size() > 2 && line[0] == "define") {
        values["define/" + line[1]].assign(line.begin() + 2, line.end());
      } else if (std::ranges::any_of(line, [](auto& word) { return word.starts_with('@'); })) {
        fields.push_back(parse_amira_field(line));
      }
      line.clear();
    }
  }
  size = static_cast<std::int64_t>(start.size() - tokens.bytes_left());
}

AmiraHeader::Words AmiraHeader::value(const std::string& path) const {
  return values.contains(path) ? values.at(path) : Words{};
}

}  // namespace pixvem::formats
