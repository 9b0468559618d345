#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace pixvem {

/// A file in VTK's XML format. Arrays are appended in base64, which unlike raw bytes is valid XML.
/// They are not copied: write() fetches them piece by piece, so they must live until then.
/// `attributes` are markup, each with a space before it.
class VtkDocument {
 public:
  explicit VtkDocument(std::string_view data_set, std::string_view attributes = {});

  void open(std::string_view tag, std::string_view attributes = {});
  void close();

  template <class T>
  void add_array(std::string_view name, int components, std::span<const T> values) {
    add_sequence(
        name, values.size(), [values](std::size_t i) { return values[i]; }, components);
  }

  /// The array of value(i) for 0 <= i < count.
  template <class Function>
  void add_sequence(std::string_view name, std::size_t count, Function value, int components = 1) {
    using T = decltype(value(0));
    const auto fetch = [value](std::size_t first, std::size_t length, char* bytes) {
      for (std::size_t i = 0; i < length; ++i) {
        const T item = value(first + i);
        std::memcpy(bytes + i * sizeof(T), &item, sizeof(T));
      }
    };
    const char* kind = std::is_floating_point_v<T> ? "Float" : std::is_signed_v<T> ? "Int" : "UInt";
    add(name, kind, components, count, sizeof(T),
        [=](std::ostream& stream) { encode(count, sizeof(T), fetch, stream); });
  }

  /// An array of `count` values that exists only while `provide` has them written.
  using Write = std::function<void(std::span<const float>)>;
  void add_deferred(std::string_view name, int components, std::size_t count,
                    std::function<void(const Write&)> provide);

  /// Closes the open elements and writes the file.
  void write(const std::filesystem::path& path);

 private:
  using Fetch = std::function<void(std::size_t first, std::size_t length, char* bytes)>;
  using Array = std::function<void(std::ostream&)>;

  void add(std::string_view name, std::string_view kind, int components, std::size_t count,
           std::size_t value_size, Array array);
  static void encode(std::size_t count, std::size_t value_size, const Fetch& fetch,
                     std::ostream& stream);

  std::string markup_;
  std::vector<std::string> open_tags_;
  std::vector<Array> arrays_;
  std::size_t appended_length_ = 0;
};

}  // namespace pixvem
