#include "output/formats/html.hpp"

#include <fmt/core.h>

#include "output/formats/base64.hpp"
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
    body_ += "<figure>\n";
    body_ += figure.format == HtmlFigure::Format::svg
                 ? figure.contents
                 : fmt::format(R"(<img alt="{}" src="data:image/png;base64,{}"/>)",
                               escape_markup(figure.caption), base64(figure.contents));
    body_ += element("figcaption", figure.caption) + "</figure>\n";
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
{}<style>{}</style>
</head>
<body>
{}</body>
</html>
)",
                     element("title", title_), style_sheet, body_);
}

}  // namespace pixvem
