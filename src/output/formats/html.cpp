#include "output/formats/html.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "output/formats/base64.hpp"
#include "output/formats/picture/colour.hpp"
#include "output/formats/text.hpp"

namespace pixvem {

namespace {

constexpr std::string_view style_sheet = R"(
body { max-width: 72rem; margin: 2rem auto; padding: 0 1.25rem; color: #1f2429; background: #fff;
       font: 15px/1.5 system-ui, sans-serif; overflow-wrap: break-word; }
h1, h2, h3 { font-weight: 600; line-height: 1.25; break-after: avoid; }
h1 { font-size: 1.7rem; }
h2 { font-size: 1.25rem; margin-top: 2.25rem; padding-bottom: .3rem;
     border-bottom: 1px solid #d8dde2; }
h3 { font-size: 1rem; margin-top: 1.5rem; }
p, figcaption { max-width: 48rem; }
a { color: #0b62a4; }
pre { padding: .75rem 1rem; background: #f5f6f8; font-size: 13px; white-space: pre-wrap; }
dl { display: grid; grid-template-columns: fit-content(50%) minmax(0, 1fr); gap: .15rem 2rem; }
dt, figcaption { color: #59636d; }
dd { margin: 0; }
dd, table { font-variant-numeric: tabular-nums; }
table { border-collapse: collapse; }
th, td { padding: .25rem .8rem; text-align: left; border-bottom: 1px solid #e6e9ec; }
th { font-weight: 600; border-bottom-color: #59636d; }
details { margin: 1rem 0; }
summary { cursor: pointer; font-weight: 600; }
figure { margin: 0; }
figure > img, figure > svg { display: block; max-width: 100%; height: auto; }
figure > img { max-height: 42rem; }
figcaption { margin-top: .3rem; font-size: 13px; }
figure, tr, aside { break-inside: avoid; }
aside { margin: 1rem 0; padding: .6rem 1rem; border-left: 4px solid #d08700; background: #fff8e6; }
aside ul { margin: .25rem 0 0; padding-left: 1.25rem; }
.number { text-align: right; white-space: nowrap; }
.scroll { margin: 1rem 0; overflow-x: auto; }
.files a { margin-right: 1rem; }
.figures { display: grid; gap: 1.5rem; margin: 1rem 0;
           grid-template-columns: repeat(auto-fit, minmax(min(28rem, 100%), 1fr)); }
.colours { display: flex; align-items: center; gap: .5rem; max-width: 24rem; margin-top: .3rem;
           font-size: 13px; }
.colours i { flex: 1; height: .7rem; background: var(--colours); }
.cards { display: grid; gap: 1rem; margin: 1.25rem 0;
         grid-template-columns: repeat(auto-fit, minmax(min(20rem, 100%), 1fr)); }
.cards section { max-width: 34rem; padding: .9rem 1.1rem; background: #f3f7fb; border-radius: 6px; }
.cards h3, .cards p { margin: 0 0 .3rem; }
.cards strong { display: block; font-size: 2rem; line-height: 1.25; color: #0b4f85; }
.cards dl { grid-template-columns: auto 1fr; gap: 0 .8rem; margin: .6rem 0 0; font-size: 13px; }
.cards dd i { display: inline-block; height: .6rem; margin-right: .4rem; background: #5b93c4; }
.steps { display: flex; flex-wrap: wrap; column-gap: 2px; max-width: 60rem; margin: 1rem 0; }
.steps input { appearance: none; flex: 1 1 0; min-width: 0; height: 1.2rem; margin: 0;
               background: #d8dde2; border-radius: 2px; cursor: pointer; }
.steps input:checked { background: #0b62a4; }
.steps > div { display: none; order: 1; flex: 0 0 100%; gap: 0 1.5rem;
               grid-template-columns: 1fr 1fr; }
.steps input:checked + div { display: grid; }
.steps p { grid-column: 1 / -1; margin: .4rem 0; }
.steps figure > img { width: min(100%, 30rem * var(--aspect)); aspect-ratio: var(--aspect);
                      image-rendering: pixelated; outline: 1px solid #d8dde2; }
@media print {
  body { margin: 0; font-size: 10pt; }
  .scroll { overflow: visible; font-size: 8pt; }
  .figures { grid-template-columns: repeat(auto-fit, minmax(45%, 1fr)); }
  details::details-content { content-visibility: visible; }
}
)";

std::string element(std::string_view tag, std::string_view text, std::string_view attributes = {}) {
  return fmt::format("<{0}{1}>{2}</{0}>\n", tag, attributes, escape_markup(text));
}

/// Percent-encodes a path, so that no part of it is taken for a scheme, a host or a query.
std::string relative_url(std::string_view path) {
  std::string url = "./";
  for (const char c : path) {
    const bool plain = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
                       c == '-' || c == '_' || c == '.' || c == '/';
    url += plain ? std::string(1, c) : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return url;
}

std::string colour_gradient() {
  constexpr int stops = 8;
  std::string gradient = "linear-gradient(to right";
  for (int i = 0; i <= stops; ++i) {
    const auto [red, green, blue] = map_colour(1.0 * i / stops);
    gradient += fmt::format(", #{:02x}{:02x}{:02x}", red, green, blue);
  }
  return gradient + ")";
}

std::string figure_element(const HtmlFigure& figure) {
  using enum HtmlFigure::Format;
  std::string html =
      figure.format == svg
          ? figure.contents
          : fmt::format(R"(<img alt="{}" src="data:image/{};base64,{}"/>)",
                        escape_markup(figure.caption), figure.format == png ? "png" : "jpeg",
                        base64(figure.contents));
  if (figure.colours) {
    html +=
        fmt::format(R"(<div class="colours">{}<i></i>{}</div>)",
                    number_label(figure.colours->low, 3), number_label(figure.colours->high, 3));
  }
  return "<figure>\n" + html + element("figcaption", figure.caption) + "</figure>\n";
}

}  // namespace

HtmlPage::HtmlPage(std::string_view title) : title_(title), body_(element("h1", title)) {}

void HtmlPage::heading(std::string_view text) {
  body_ += element("h2", text);
}

void HtmlPage::subheading(std::string_view text) {
  body_ += element("h3", text);
}

void HtmlPage::paragraph(std::string_view text) {
  body_ += element("p", text);
}

void HtmlPage::preformatted(std::string_view text) {
  body_ += element("pre", text);
}

void HtmlPage::warnings(const std::vector<std::string>& messages) {
  if (messages.empty()) {
    return;
  }
  body_ += "<aside>" + element("strong", messages.size() == 1 ? "Warning" : "Warnings") + "<ul>\n";
  for (const std::string& message : messages) {
    body_ += element("li", message);
  }
  body_ += "</ul></aside>\n";
}

void HtmlPage::key_values(const std::vector<std::pair<std::string, std::string>>& entries) {
  body_ += "<dl>\n";
  for (const auto& [key, value] : entries) {
    body_ += element("dt", key) + element("dd", value);
  }
  body_ += "</dl>\n";
}

void HtmlPage::table(const Table& table) {
  std::vector<std::string_view> alignment(table.columns().size());
  body_ += "<div class=\"scroll\"><table>\n<thead><tr>\n";
  for (std::size_t column = 0; column < alignment.size(); ++column) {
    alignment[column] = table.is_numeric(column) ? R"( class="number")" : "";
    body_ += element("th", table.columns()[column].name, alignment[column]);
  }
  body_ += "</tr></thead>\n<tbody>\n";
  for (std::size_t row = 0; row < table.rows().size(); ++row) {
    body_ += "<tr>\n";
    for (std::size_t column = 0; column < alignment.size(); ++column) {
      body_ += element("td", table.shown(row, column), alignment[column]);
    }
    body_ += "</tr>\n";
  }
  body_ += "</tbody></table></div>\n";
}

void HtmlPage::file_links(const std::vector<std::string>& paths) {
  body_ += "<p class=\"files\">\n";
  for (const std::string& path : paths) {
    body_ += element("a", path, fmt::format(R"( href="{}")", relative_url(path)));
  }
  body_ += "</p>\n";
}

void HtmlPage::figures(const std::vector<HtmlFigure>& figures) {
  body_ += "<div class=\"figures\">\n";
  for (const HtmlFigure& figure : figures) {
    body_ += figure_element(figure);
  }
  body_ += "</div>\n";
}

/// Radio buttons step by a click or by the arrow keys, and need no script.
void HtmlPage::steps(const HtmlSteps& steps, std::size_t bytes) {
  std::size_t largest = 1;
  for (const HtmlSteps::Step& step : steps.steps) {
    std::size_t own = 0;
    for (const HtmlFigure& figure : step.figures) {
      own += figure.contents.size();
    }
    largest = std::max(largest, own);
  }
  const std::size_t count = std::min(std::max<std::size_t>(bytes / largest, 1), steps.steps.size());
  const std::size_t group = body_.size();
  body_ += fmt::format("<div class=\"steps\" style=\"--aspect: {:.4f}\">\n", steps.aspect);
  for (std::size_t i = 0; i < count; ++i) {
    const HtmlSteps::Step& step = steps.steps[(2 * i + 1) * steps.steps.size() / (2 * count)];
    body_ += fmt::format(R"(<input type="radio" name="steps-{}" title="{}"{}/><div>)", group,
                         escape_markup(step.name), i == count / 2 ? R"( checked="")" : "");
    body_ += element("p", step.name);
    for (const HtmlFigure& figure : step.figures) {
      body_ += figure_element(figure);
    }
    body_ += "</div>\n";
  }
  body_ += "</div>\n";
}

void HtmlPage::cards(const std::vector<HtmlCard>& cards) {
  constexpr double longest_bar = 65;  // in percent
  double largest = 1e-9;
  for (const HtmlCard& card : cards) {
    for (const auto& [name, error] : card.errors) {
      largest = std::max(largest, error);
    }
  }
  body_ += "<div class=\"cards\">\n";
  for (const HtmlCard& card : cards) {
    body_ += "<section>" + element("h3", card.name) + element("strong", card.value) +
             element("p", card.detail) + "<dl>\n";
    for (const auto& [name, error] : card.errors) {
      body_ += element("dt", name) +
               fmt::format("<dd><i style=\"width: {:.1f}%\"></i>± {:.3g} %</dd>\n",
                           longest_bar * error / largest, std::round(1e4 * error) / 100);
    }
    body_ += "</dl></section>\n";
  }
  body_ += "</div>\n";
}

void HtmlPage::collapsible(std::string_view summary, const std::function<void()>& add_contents) {
  body_ += "<details>" + element("summary", summary);
  add_contents();
  body_ += "</details>\n";
}

std::string HtmlPage::html() const {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
{}<style>:root {{ --colours: {}; }}{}</style>
</head>
<body>
{}</body>
</html>
)",
                     element("title", title_), colour_gradient(), style_sheet, body_);
}

}  // namespace pixvem
