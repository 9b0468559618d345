#include "input/formula_text.hpp"

#include <algorithm>
#include <cctype>
#include <vector>

#include <fmt/ranges.h>

#include "base/abridge.hpp"
#include "base/error.hpp"
#include "base/text.hpp"
#include "input/limits.hpp"

namespace pixvem {
namespace {

bool is_digit(char c) {
  return std::isdigit(static_cast<unsigned char>(c)) != 0;
}

bool is_word_character(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' || c == '.';
}

bool is_among(std::string_view token, std::initializer_list<std::string_view> options) {
  return std::ranges::find(options, token) != options.end();
}

/// Names, numbers and operators, as views into the text.
std::vector<std::string_view> tokenise(std::string_view text) {
  std::vector<std::string_view> tokens;
  for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end) {
    end = begin + 1;
    if (is_word_character(text[begin])) {
      while (end < text.size() && is_word_character(text[end])) {
        ++end;
      }
    } else if (is_among(text.substr(begin, 2), {"**", "<=", ">=", "==", "!=", "&&", "||"})) {
      ++end;
    }
    if (std::isspace(static_cast<unsigned char>(text[begin])) == 0) {
      tokens.push_back(text.substr(begin, end - begin));
    }
  }
  return tokens;
}

/// What stands between one pair of parentheses, or outside all.
struct Group {
  bool takes_several = false;  // the arguments of a function of two or more
  int commas = 0;
  bool has_tight_comma = false;  // one with a digit on each side
  int comparisons = 0;           // since the last comma or logical operator
};

/// The mistake in a formula, or nothing.
std::string_view find_misreading(std::string_view text) {
  const std::vector<std::string_view> tokens = tokenise(text);
  std::vector<Group> groups(1);
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const std::string_view token = tokens[i];
    Group& group = groups.back();
    if (token == "(") {
      groups.push_back({i > 0 && is_among(tokens[i - 1],
                                          {"min", "max", "sum", "avg", "atan2", "pow", "hypot"})});
    } else if (token == ")" && groups.size() > 1) {
      groups.pop_back();
    } else if (token == ",") {
      const auto at = static_cast<std::size_t>(token.data() - text.data());
      group.has_tight_comma |= i > 0 && is_digit(tokens[i - 1].front()) && is_digit(text[at - 1]) &&
                               at + 1 < text.size() && is_digit(text[at + 1]);
      group.comparisons = 0;
      if (group.has_tight_comma && (++group.commas > 1 || !group.takes_several)) {
        return "has a decimal comma: write 0.5, not 0,5, and put a space after a comma that "
               "separates arguments";
      }
      group.commas += group.has_tight_comma ? 0 : 1;
      if (groups.size() == 1) {
        return "has a comma outside a function's arguments; a decimal comma must be a point";
      }
    } else if (token == "=") {
      return "has a single '=': compare with '=='";
    } else if (is_among(token, {"&&", "||", "and", "or", "?", ":"})) {
      group.comparisons = 0;
    } else if (is_among(token, {"<", ">", "<=", ">=", "==", "!="}) && ++group.comparisons > 1) {
      return "chains comparisons: write 'a < x and x < b'";
    }
  }
  return tokens.empty() ? "is empty" : "";
}

/// Writes a formula out, with each defined name replaced in parentheses.
struct Expansion {
  const std::string& name;
  const Definitions& definitions;
  std::string result{};
  std::vector<std::string_view> open_names{};

  void add_formula(std::string_view original) {
    const std::string text = text::lower_case(original);
    if (const std::string_view mistake = find_misreading(text); !mistake.empty()) {
      throw InputError("{}: the formula \"{}\" {}", name, abridge(original), mistake);
    }
    static const Definitions spellings{{"**", "^"}, {"and", "&&"}, {"or", "||"}};
    for (const std::string_view token : tokenise(text)) {
      if (const auto defined = definitions.find(std::string(token)); defined != definitions.end()) {
        add_definition(defined->first, defined->second);
      } else {
        const auto other = spellings.find(std::string(token));
        add_token(other != spellings.end() ? other->second : token);
      }
    }
  }

  void add_definition(std::string_view defined, std::string_view formula) {
    if (const auto first = std::ranges::find(open_names, defined); first != open_names.end()) {
      throw InputError("{}: '{}' in [define] is defined through itself: {} -> {}", name, defined,
                       abridge(fmt::to_string(fmt::join(first, open_names.end(), " -> "))),
                       defined);
    }
    open_names.push_back(defined);
    add_token("(");
    add_formula(formula);
    add_token(")");
    open_names.pop_back();
  }

  void add_token(std::string_view token) {
    // Keep two words apart, so that "1 000" is an error and no thousand.
    if (!result.empty() && is_word_character(result.back()) && is_word_character(token[0])) {
      result += ' ';
    }
    result += token;
    if (result.size() > max_formula_length) {
      throw InputError("{}: the formula exceeds the limit of {} characters{}", name,
                       max_formula_length,
                       open_names.empty() ? "" : ", with the names of [define] written out");
    }
  }
};

}  // namespace

std::string normalise_formula(std::string_view text, const std::string& name,
                              const Definitions& definitions) {
  Expansion expansion{name, definitions};
  expansion.add_formula(text);
  return expansion.result;
}

}  // namespace pixvem
