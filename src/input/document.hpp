#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "input/setting.hpp"

namespace pixvem {

/// A problem file as a tree, before it is given meaning.
class Document {
 public:
  static Document read(const std::filesystem::path& file);

  /// `file` names the text in messages, and relative paths start from its folder.
  Document(std::string_view toml, std::filesystem::path file);

  /// Sets a dotted key such as "method.order" or "boundary.0.flux". The value is read as TOML if it
  /// is that, and else as text. `origin` says in messages where it came from.
  void set(std::string_view key, std::string_view value, const std::string& origin = "--set");

  /// set(), for text that is never to be read as TOML.
  void set_text(std::string_view key, std::string text, const std::string& origin);

  /// set(), for a function in place of a formula. Results show it as `name`.
  void set_function(std::string_view key, Setting::Function function, std::string name,
                    const std::string& origin);

  /// Sets the key that a flag such as "--order" is short for.
  void set_flag(const std::string& flag, const std::string& value);

  const Setting& root() const { return root_; }
  const std::filesystem::path& file() const { return file_; }

 private:
  Setting& emptied(std::string_view key, const std::string& origin);

  std::filesystem::path file_;
  Setting root_;
};

}  // namespace pixvem
