#include "output/formats/table.hpp"

#include <algorithm>
#include <stdexcept>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "output/formats/text.hpp"

namespace pixvem {

namespace {

std::string format_cell(const Table::Cell& cell, const std::string& real_format,
                        std::string (*format_text)(std::string_view)) {
  if (const auto* integer = std::get_if<std::int64_t>(&cell)) {
    return std::to_string(*integer);
  }
  if (const auto* real = std::get_if<double>(&cell)) {
    return fmt::format(fmt::runtime("{:" + real_format + "}"), *real);
  }
  const auto* text = std::get_if<std::string>(&cell);
  return text != nullptr ? format_text(*text) : "";
}

bool looks_like_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  return first != std::string_view::npos && text.find_first_of("=+-@") == first;
}

std::string csv_text(std::string_view text) {
  std::string field = looks_like_formula(text) ? "'" : "";
  for (const char c : text) {
    field.append(c == '"' ? 2 : 1, c);
  }
  // Semicolons and tabs separate fields in some spreadsheets.
  const bool plain = field.find_first_of(",;\t\"\r\n") == std::string::npos;
  return plain ? field : fmt::format("\"{}\"", field);
}

std::string csv_record(const std::vector<Table::Cell>& cells) {
  std::string record;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    record += column > 0 ? "," : "";
    record += format_cell(cells[column], "", csv_text);
  }
  return (record.empty() ? "\"\"" : record) + "\r\n";  // readers skip a blank line
}

/// The heading, a rule and the cells of a column, padded to one width.
std::vector<std::string> aligned_column(const Table& table, std::size_t column) {
  std::vector<std::string> lines{single_line(table.columns()[column].name), ""};
  for (std::size_t row = 0; row < table.rows().size(); ++row) {
    lines.push_back(table.shown(row, column));
  }
  std::size_t width = 0;
  for (const std::string& line : lines) {
    width = std::max(width, code_points(line).size());
  }
  lines[1].assign(width, '-');
  const bool to_the_right = table.is_numeric(column);
  for (std::string& line : lines) {
    line.insert(to_the_right ? 0 : line.size(), width - code_points(line).size(), ' ');
  }
  return lines;
}

}  // namespace

Table::Table(std::vector<Column> columns) : columns_(std::move(columns)) {}

void Table::add_row(std::vector<Cell> cells) {
  if (cells.size() != columns_.size()) {
    throw std::invalid_argument(
        fmt::format("a row of {} cells in a table of {} columns", cells.size(), columns_.size()));
  }
  rows_.push_back(std::move(cells));
}

std::string Table::shown(std::size_t row, std::size_t column) const {
  return format_cell(rows_[row][column], columns_[column].format, single_line);
}

bool Table::is_numeric(std::size_t column) const {
  return std::any_of(rows_.begin(), rows_.end(), [&](const std::vector<Cell>& row) {
    return std::holds_alternative<std::int64_t>(row[column]) ||
           std::holds_alternative<double>(row[column]);
  });
}

std::string to_csv(const Table& table) {
  std::vector<Table::Cell> names;
  for (const Table::Column& column : table.columns()) {
    names.emplace_back(column.name);
  }
  std::string csv = csv_record(names);
  for (const auto& row : table.rows()) {
    csv += csv_record(row);
  }
  return csv;
}

std::string to_text(const Table& table) {
  std::vector<std::vector<std::string>> columns(table.columns().size());
  for (std::size_t column = 0; column < columns.size(); ++column) {
    columns[column] = aligned_column(table, column);
  }
  std::string text;
  for (std::size_t line = 0; line < table.rows().size() + 2; ++line) {
    for (const auto& column : columns) {
      text += column[line] + "  ";
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

}  // namespace pixvem
