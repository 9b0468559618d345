#include "input/document.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <functional>
#include <optional>
#include <utility>

#include <toml++/toml.h>

#include "base/abridge.hpp"
#include "base/file.hpp"
#include "base/input_log.hpp"
#include "base/text.hpp"
#include "input/encoding.hpp"
#include "input/limits.hpp"

namespace pixvem {
namespace {

using OriginOf = std::function<std::string(const toml::source_region&)>;

struct KeyFlag {
  enum Form { plain, array, text };

  std::string_view name;
  std::string_view key;
  Form form = plain;
};

constexpr auto key_flags = std::to_array<KeyFlag>({
    {"IMAGE", "domain.image", KeyFlag::text},
    {"--select", "domain.select", KeyFlag::text},
    {"--values", "domain.values", KeyFlag::text},
    {"--outside", "domain.outside", KeyFlag::text},
    {"--surface", "domain.surface"},
    {"--periodic", "domain.periodic"},
    {"--join-contacts", "domain.join_contacts"},
    {"--pixel-size", "domain.pixel_size", KeyFlag::array},
    {"--crop", "domain.crop", KeyFlag::text},
    {"--shape", "domain.raw_shape", KeyFlag::text},
    {"--dtype", "domain.dtype", KeyFlag::text},
    {"--dataset", "domain.dataset", KeyFlag::text},
    {"--max-pixels", "domain.max_pixels"},
    {"--order", "method.order"},
    {"--block", "method.block"},
    {"--tolerance", "method.tolerance"},
    {"--bounds", "method.bounds"},
    {"--method", "method.space"},
    {"--solver", "method.solver"},
    {"--max-memory", "method.max_memory"},
});

Setting child_of(const Setting& parent, const std::string& key, std::string origin) {
  Setting child;
  child.key = key;
  child.path = parent.path.empty() ? key : parent.path + "." + key;
  if (child.path.size() > max_key_length) {
    throw InputError(
        "{}: the key '{}' exceeds the limit of {} characters, with the tables around it", origin,
        abridge(child.path), max_key_length);
  }
  child.origin = std::move(origin);
  return child;
}

void fill(Setting& setting, const toml::node& node, const OriginOf& origin_of) {
  const auto add_child = [&](const std::string& key, const toml::node& child) {
    setting.children.push_back(child_of(setting, key, origin_of(child.source())));
    fill(setting.children.back(), child, origin_of);
  };
  if (const toml::table* table = node.as_table()) {
    for (const auto& [key, child] : *table) {
      add_child(std::string(key.str()), child);
    }
  } else if (const toml::array* array = node.as_array()) {
    setting.kind = Setting::Kind::array;
    for (const toml::node& child : *array) {
      add_child(std::to_string(setting.children.size()), child);
    }
  } else if (const auto* flag = node.as_boolean()) {
    setting.kind = Setting::Kind::boolean;
    setting.value = flag->get();
    setting.spelling = fmt::format("{}", flag->get());
  } else if (node.is_number()) {
    setting.kind = Setting::Kind::number;
    setting.value = node.is_integer() ? node.as_integer()->get() : node.as_floating_point()->get();
    setting.spelling = fmt::format("{}", setting.value);
  } else if (const auto* text = node.as_string()) {
    setting.kind = Setting::Kind::text;
    setting.spelling = text->get();
  } else {
    setting.fail("is a date or a time; put it in quotes");
  }
}

/// Advice on a line that is no valid TOML.
std::string_view advice(std::string_view toml, std::size_t line) {
  const std::vector<std::string_view> lines = text::split(toml, '\n');
  if (line == 0 || line > lines.size()) {
    return "";
  }
  const std::string_view text = lines[line - 1];
  const auto is_digit = [](char c) { return std::isdigit(static_cast<unsigned char>(c)) != 0; };
  const std::size_t comma = text.find(',');
  if (text.find_first_of("\"'[") != std::string_view::npos) {
    return text.find('\\') != std::string_view::npos ? "; write paths with /, or in 'single quotes'"
                                                     : "";
  }
  if (comma > 0 && comma < text.size() - 1 && is_digit(text[comma - 1]) &&
      is_digit(text[comma + 1])) {
    return "; a decimal comma must be a point";
  }
  return text.find('=') != std::string_view::npos ? "; text and formulas go in quotes" : "";
}

std::optional<toml::table> parse_value(std::string_view value) {
  if (value.size() > max_problem_bytes || line_nested_too_deeply(value)) {
    return std::nullopt;
  }
  try {
    toml::table table = toml::parse(fmt::format("value = {}", value));
    const toml::node& node = *table.get("value");
    if (table.size() == 1 && !node.is_date() && !node.is_time() && !node.is_date_time()) {
      return table;
    }
    return std::nullopt;
  } catch (const toml::parse_error&) {
    return std::nullopt;
  }
}

/// The child of a table or array, made if it is missing.
Setting& descend(Setting& parent, const std::string& key, const std::string& origin) {
  const auto index = text::to_number<std::size_t>(key);
  if (index && parent.kind == Setting::Kind::table && parent.children.empty()) {
    parent.kind = Setting::Kind::array;
  }
  const bool fits = parent.kind == Setting::Kind::array
                        ? index && *index <= parent.children.size()
                        : parent.kind == Setting::Kind::table && !key.empty();
  if (!fits) {
    throw InputError(
        "{}: {} has no entry '{}'{}", origin, parent.path, key,
        parent.kind == Setting::Kind::array ? "; its entries are numbered from 0" : "");
  }
  const auto found = std::ranges::find(parent.children, key, &Setting::key);
  return found != parent.children.end()
             ? *found
             : parent.children.emplace_back(child_of(parent, key, origin));
}

void require_small(std::string_view problem, const std::filesystem::path& file) {
  if (problem.size() > max_problem_bytes) {
    throw InputError("{} exceeds the limit of {} MB on a problem file", file.string(),
                     max_problem_bytes / 1'000'000);
  }
}

}  // namespace

Document Document::read(const std::filesystem::path& file) {
  const std::string bytes = read_file(file, max_problem_bytes + 1);
  require_small(bytes, file);
  InputLog::note(file);
  return {to_utf8(bytes), file};
}

Document::Document(std::string_view toml, std::filesystem::path file) : file_(std::move(file)) {
  require_small(toml, file_);
  if (const auto line = line_nested_too_deeply(toml)) {
    throw InputError("{}:{}: the nesting of keys, tables and arrays exceeds the limit of {} levels",
                     file_.string(), *line, max_nesting);
  }
  root_.origin = file_.string();
  const OriginOf origin_of = [&](const toml::source_region& source) {
    return fmt::format("{}:{}", file_.string(), source.begin.line);
  };
  try {
    fill(root_, toml::parse(toml), origin_of);
  } catch (const toml::parse_error& error) {
    throw InputError("{}: {}{}", origin_of(error.source()), error.description(),
                     advice(toml, error.source().begin.line));
  }
}

Setting& Document::emptied(std::string_view key, const std::string& origin) {
  std::string dotted(key);  // "boundary[0].flux" is "boundary.0.flux"
  std::ranges::replace(dotted, '[', '.');
  std::erase(dotted, ']');
  Setting* setting = &root_;
  for (const std::string_view part : text::split(dotted, '.')) {
    setting = &descend(*setting, std::string(part), origin);
  }
  setting->origin = origin;
  setting->children.clear();
  return *setting;
}

void Document::set(std::string_view key, std::string_view value, const std::string& origin) {
  if (const auto table = parse_value(value)) {
    Setting& setting = emptied(key, origin);
    setting.kind = Setting::Kind::table;
    fill(setting, *table->get("value"), [&](const toml::source_region&) { return origin; });
  } else {
    set_text(key, std::string(text::trim(value)), origin);
  }
}

void Document::set_text(std::string_view key, std::string text, const std::string& origin) {
  Setting& setting = emptied(key, origin);
  setting.kind = Setting::Kind::text;
  setting.spelling = std::move(text);
}

void Document::set_function(std::string_view key, Setting::Function function, std::string name,
                            const std::string& origin) {
  Setting& setting = emptied(key, origin);
  setting.kind = Setting::Kind::function;
  setting.spelling = std::move(name);
  setting.function = std::move(function);
}

void Document::set_flag(const std::string& flag, const std::string& value) {
  const auto* found = std::ranges::find(key_flags, flag, &KeyFlag::name);
  if (found == key_flags.end()) {
    throw InputError("there is no option {}", flag);
  }
  if (found->form == KeyFlag::text ||
      (found->form == KeyFlag::array && !parse_value("[" + value + "]"))) {
    set_text(found->key, value, flag);
  } else {
    set(found->key, found->form == KeyFlag::array ? "[" + value + "]" : value, flag);
  }
}

}  // namespace pixvem
