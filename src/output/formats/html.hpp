#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "output/formats/table.hpp"

namespace pixvem {

struct HtmlFigure {
  enum class Format { png, svg };

  Format format = Format::png;
  /// What encode_png or to_svg returned. SVG goes into the page as it is.
  std::string contents;
  std::string caption;
};

/// One self-contained page, without scripts, built from top to bottom. All text is escaped.
class HtmlPage {
 public:
  explicit HtmlPage(std::string_view title);

  void heading(std::string_view text);
  void subheading(std::string_view text);
  void paragraph(std::string_view text);
  void preformatted(std::string_view text);
  /// A box that stands out; nothing if there are no messages.
  void warnings(const std::vector<std::string>& messages);
  void key_values(const std::vector<std::pair<std::string, std::string>>& entries);
  void table(const Table& table);
  /// Links to files, by their paths relative to the page.
  void file_links(const std::vector<std::string>& paths);
  /// A grid with as many columns as fit.
  void figures(const std::vector<HtmlFigure>& figures);
  /// Folds away what `add_contents` adds to this page.
  void collapsible(std::string_view summary, const std::function<void()>& add_contents);

  std::string html() const;

 private:
  std::string title_;
  std::string body_;
};

}  // namespace pixvem
