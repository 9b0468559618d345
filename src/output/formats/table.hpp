#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace pixvem {

class Table {
 public:
  /// Empty, integer, real or text.
  using Cell = std::variant<std::monostate, std::int64_t, double, std::string>;

  struct Column {
    std::string name;
    /// How real numbers are shown to a reader, in fmt's notation: ".2f", ".3e".
    std::string format = ".6g";
  };

  explicit Table(std::vector<Column> columns);

  /// Takes one cell for each column.
  void add_row(std::vector<Cell> cells);

  const std::vector<Column>& columns() const { return columns_; }
  const std::vector<std::vector<Cell>>& rows() const { return rows_; }

  /// A cell as shown to a reader, on one line.
  std::string shown(std::size_t row, std::size_t column) const;
  /// Whether a column holds a number, and so is aligned to the right.
  bool is_numeric(std::size_t column) const;

 private:
  std::vector<Column> columns_;
  std::vector<std::vector<Cell>> rows_;
};

/// RFC 4180. Real numbers read back exactly. Text that a spreadsheet would take for a formula gets
/// an apostrophe in front.
std::string to_csv(const Table& table);

/// Aligned columns for a terminal.
std::string to_text(const Table& table);

}  // namespace pixvem
