#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "output/formats/table.hpp"
#include "output/formats/ticks.hpp"

namespace pixvem {

struct HtmlFigure {
  enum class Format { png, jpeg, svg };

  Format format = Format::png;
  /// What encode_png, encode_jpeg or to_svg returned. SVG goes into the page as it is.
  std::string contents;
  std::string caption;
  std::optional<AxisRange> colours{};  ///< for a bar of map_colour under it
};

/// Pictures of several kinds at a series of places, of which a reader sees one place at a time.
struct HtmlSteps {
  struct Step {
    std::string name;
    std::vector<HtmlFigure> figures;
  };

  std::vector<Step> steps;
  double aspect = 1;  ///< the pictures' width over their height
};

/// A figure that a page leads with.
struct HtmlCard {
  std::string name;
  std::string value;
  std::string detail;
  std::vector<std::pair<std::string, double>> errors{};  ///< relative, drawn as bars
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
  /// It starts in the middle. Steps are left out evenly until the pictures have at most `bytes`.
  void steps(const HtmlSteps& steps, std::size_t bytes);
  void cards(const std::vector<HtmlCard>& cards);
  /// Folds away what `add_contents` adds to this page.
  void collapsible(std::string_view summary, const std::function<void()>& add_contents);

  /// About that of the page so far.
  std::size_t size() const { return body_.size(); }
  std::string html() const;

 private:
  std::string title_;
  std::string body_;
};

}  // namespace pixvem
