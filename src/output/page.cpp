#include "output/page.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace pixvem {
namespace {

/// A value on one line, with its strings as they were typed.
std::string plain_text(const Json& value) {
  if (!value.is_array()) {
    return value.is_string() ? value.get<std::string>() : value.dump();
  }
  std::string text;
  for (const Json& entry : value) {
    text += (text.empty() ? "" : ", ") + plain_text(entry);
  }
  return "[" + text + "]";
}

/// Under keys such as boundary.0.dirichlet.
void flatten_settings(const Json& value, const std::string& key, KeyValues& entries) {
  const bool is_tables = value.is_array() && !value.empty() && value.front().is_object();
  if (!value.is_object() && !is_tables) {
    entries.emplace_back(key, plain_text(value));
    return;
  }
  for (const auto& item : value.items()) {
    flatten_settings(item.value(), key.empty() ? item.key() : key + "." + item.key(), entries);
  }
}

std::vector<HtmlFigure> figures_on(Figure::Topic topic, const std::vector<Figure>& all) {
  std::vector<HtmlFigure> chosen;
  for (const Figure& figure : all) {
    if (figure.topic == topic) {
      chosen.push_back(figure.html);
    }
  }
  return chosen;
}

}  // namespace

std::string report_html(const Report& report, const Presentation& shown,
                        const std::vector<Figure>& figures, const std::vector<std::string>& files) {
  HtmlPage page(shown.title);
  page.paragraph(fmt::format(
      "{} solved by pixvem {}.",
      report.problem.equation.physics() == Physics::diffusion ? "Diffusion" : "Elasticity",
      PIXVEM_VERSION));
  page.warnings(report.warnings);

  page.heading("Results");
  page.key_values(shown.summary);
  page.figures(figures_on(Figure::Topic::fields, figures));

  page.heading("Boundary, mesh and error");
  page.figures(figures_on(Figure::Topic::discretisation, figures));

  page.heading("Settings");
  KeyValues settings;
  flatten_settings(shown.json.at("settings"), "", settings);
  page.key_values(settings);

  page.heading("Files");
  page.file_links(files);
  return page.html();
}

}  // namespace pixvem
