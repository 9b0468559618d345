#include "run/export/report.hpp"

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

std::vector<HtmlFigure> figures_on(RunFigure::Topic topic, const std::vector<RunFigure>& all) {
  std::vector<HtmlFigure> chosen;
  for (const RunFigure& figure : all) {
    if (figure.topic == topic) {
      chosen.push_back(figure.figure);
    }
  }
  return chosen;
}

}  // namespace

std::string report_html(const Answer& answer, const Fields::Written& written) {
  const auto& [files, figures] = written;
  HtmlPage page(answer.title);
  page.paragraph(fmt::format(
      "{} solved by pixvem {}.",
      answer.json["settings"]["equation"]["type"] == "diffusion" ? "Diffusion" : "Elasticity",
      PIXVEM_VERSION));
  page.warnings(answer.warnings());

  page.heading("Results");
  page.key_values(answer.summary);
  page.figures(figures_on(RunFigure::Topic::fields, figures));

  page.heading("Boundary, mesh and error");
  page.figures(figures_on(RunFigure::Topic::discretisation, figures));

  page.heading("Settings");
  KeyValues settings;
  flatten_settings(answer.json.at("settings"), "", settings);
  page.key_values(settings);

  page.heading("Files");
  page.file_links(files);
  return page.html();
}

}  // namespace pixvem
